// The results of `diff` as text.
import type { Cause } from "../checker/diff/causes.ts";
import type { Comparison, Difference, SystemResult } from "../checker/diff/compare.ts";
import type { Separation, Separations } from "../checker/diff/separate.ts";
import { renderSteps } from "./check.ts";
import { counted, plain, type Style, wrapped } from "./text.ts";

/** Differences beyond this many are explained, but their runs are left to --json. */
const MAX_RUNS = 6;

const listed = (names: readonly string[]): string => plain(names.join(", "));
const indented = (lines: readonly string[]): string[] => lines.map((line) => line && `  ${line}`);
const prose = (text: string, indent: string): string[] => wrapped(plain(text), indent, 96).split("\n");

function verdictWord(verdict: Comparison["verdict"], style: Style): string {
  return { same: style.green, differ: style.red, inconclusive: style.yellow }[verdict](verdict);
}

/** Names the systems that have the same lines together. */
function grouped<T extends { readonly profile: string }>(
  items: readonly T[],
  linesOf: (item: T) => string[],
): string[] {
  const groups = new Map<string, string[]>();
  for (const item of items) {
    const text = linesOf(item).join("\n");
    groups.set(text, [...(groups.get(text) ?? []), item.profile]);
  }
  const width = Math.max(...[...groups.values()].map((names) => listed(names).length));
  return [...groups].flatMap(([text, names]) =>
    text.split("\n").map((line, i) => `${(i === 0 ? listed(names) : "").padEnd(width)}  ${line}`),
  );
}

function systemLines(system: SystemResult): string[] {
  if ("lacks" in system) {
    const { message, line, hint } = system.lacks;
    return [plain(`cannot run it: ${message} (line ${line})${hint ? `; ${hint}` : ""}`)];
  }
  const { outcomes, bounds, stopped } = system;
  return [
    ...(outcomes.length === 0 && !stopped ? ["no run ends"] : outcomes.map(plain)),
    ...bounds.map((bound) => `(bound: ${bound})`),
    ...(stopped ? [`(there may be more: the search stopped because ${stopped})`] : []),
  ];
}

function causeLines({ point, question, rules, answers }: Cause, style: Style): string[] {
  const authorities = answers.map(({ profile, authority }) => `${profile}: ${authority}`).join("; ");
  return [
    `${question} ${style.dim(`[${point}; ${rules.length > 1 ? "rules" : "rule"} ${listed(rules)}]`)}`,
    ...indented(grouped(answers, ({ says }) => wrapped(says, "", 76).split("\n"))),
    ...indented(prose(`Authority: ${authorities}`, "  ").map(style.dim)),
  ];
}

export function renderComparison(file: string, comparison: Comparison, lines: readonly string[], style: Style): string {
  const { verdict, systems, differences } = comparison;
  const explained = new Set<Cause["point"]>();
  const explain = ({ outcome, possible, impossible, causes, run }: Difference, i: number): string[] => {
    const why = causes.flatMap((cause) =>
      explained.has(cause.point)
        ? `${cause.question} ${style.dim(`[${cause.point}, as above]`)}`
        : causeLines(cause, style),
    );
    for (const { point } of causes) explained.add(point);
    const steps = run && i < MAX_RUNS ? ["", `On ${plain(possible[0] ?? "")}:`, ...renderSteps(run, lines, style)] : [];
    const heading = `${style.bold(plain(outcome))}: possible on ${listed(possible)}, but not on ${listed(impossible)}`;
    return ["", heading, ...indented([...why, ...steps])];
  };
  return [
    `${style.bold(`${plain(file)}:`)} ${verdictWord(verdict, style)}`,
    ...indented(grouped(systems, systemLines)),
    ...differences.flatMap(explain),
    ...(differences.length > MAX_RUNS ? ["", "--json has a run for each of these."] : []),
  ].join("\n");
}

function separationLines({ source, systems, differences }: Separation, i: number, style: Style): string[] {
  const causes = new Map(differences.flatMap(({ causes }) => causes.map((cause) => [cause.point, cause])));
  return [
    "",
    style.bold(`Scenario ${i + 1}`),
    ...indented([
      ...source.split("\n").map((line) => line && style.cyan(line)),
      ...grouped(systems, systemLines),
      "",
      ...[...causes.values()].flatMap((cause) => causeLines(cause, style)),
    ]),
  ];
}

export function renderSeparations(separations: Separations, style: Style): string {
  const { verdict, profiles, only, tried, scenarios, unshown } = separations;
  const found = `${counted(scenarios.length, "scenario")} found among ${counted(tried, "try", "tries")}`;
  const notes = [
    ...only.flatMap((names, i) => (names.length > 0 ? `Only ${profiles[i]} has: ${names.join(" ")}` : [])),
    ...(unshown.length > 0 ? [`They also differ at points that no scenario showed: ${unshown.join(", ")}`] : []),
  ];
  return [
    `${style.bold(`${plain(profiles.join(" and "))}:`)} ${verdictWord(verdict, style)}${tried > 0 ? ` (${found})` : ""}`,
    ...scenarios.flatMap((scenario, i) => separationLines(scenario, i, style)),
    ...notes.flatMap((note) => ["", ...prose(note, "  ")]),
  ].join("\n");
}
