// The verdict on a log, as text.
import type { Place } from "../traces/events.ts";
import type { Hazard } from "../traces/hazards/tally.ts";
import type { VerifyResult } from "../traces/index.ts";
import type { Violation } from "../traces/verify/violation.ts";
import { clipped, counted, plain, type Style, wrapped } from "./text.ts";

type Marked = Place & { readonly note?: string };

function placeName(file: string, place: Pick<Place, "file" | "line">): string {
  return plain(`${place.file ?? file}:${place.line}`);
}

/** Lines of the log in order, each with its note beneath; `main` is the one that the message is about. */
function renderLines(main: Place, others: readonly Marked[], style: Style): string[] {
  const label = (place: Place): string => (place.file === main.file ? String(place.line) : placeName("", place));
  const inMainFile = (place: Place): number => Number(place.file === main.file);
  const places: Marked[] = [...others, main].sort((a, b) => inMainFile(a) - inMainFile(b) || a.line - b.line);
  const width = Math.max(...places.map((place) => label(place).length));
  return places.flatMap((place, i) => {
    const repeated = place.line === places[i - 1]?.line && place.file === places[i - 1]?.file;
    const text = clipped(plain(place.text));
    const mark = place === main ? style.red(">") : " ";
    return [
      ...(repeated ? [] : [`${mark} ${label(place).padStart(width)} | ${place === main ? style.bold(text) : text}`]),
      ...(place.note ? [`  ${" ".repeat(width)} | ${style.cyan(`^ ${place.note}`)}`] : []),
    ];
  });
}

function renderViolation(file: string, violation: Violation, style: Style): string[] {
  const { rule, says, message, expected, related } = violation;
  return [
    `${style.bold(`${placeName(file, violation)}:`)} ${style.red("violation:")} ${style.bold(plain(message))} [${rule}]`,
    ...renderLines(violation, related, style),
    `  expected: ${plain(expected)}`,
    `  rule:     ${wrapped(says, " ".repeat(12))}`,
  ];
}

function renderHazard(file: string, hazard: Hazard, style: Style): string[] {
  const { kind, certainty, message, fix, program, count, related } = hazard;
  const label = style.yellow(`hazard (${certainty.replace("-", " ")}):`);
  const seen = `${count === 1 ? "once" : counted(count, "time")}${program ? `, in ${clipped(plain(program))}` : ""}`;
  return [
    `${style.bold(`${placeName(file, hazard)}:`)} ${label} ${style.bold(plain(message))} [${kind}]`,
    ...renderLines(hazard, related, style),
    `  seen: ${seen}`,
    `  fix:  ${wrapped(fix, " ".repeat(8))}`,
    "",
  ];
}

export function renderVerification(file: string, result: VerifyResult, style: Style): string {
  const { verdict, lines, checked, assumptions, unparsed, violation, reason, hazards } = result;
  const size = `${counted(checked, "event")} checked in ${counted(lines, "line")}`;
  const risks = hazards ? `; ${hazards.length > 0 ? counted(hazards.length, "hazard") : "no hazards"}` : "";
  const word = verdict === "conforms" ? style.green(verdict) : style.yellow(verdict);
  const head = violation
    ? renderViolation(file, violation, style)
    : [`${style.bold(`${plain(file)}:`)} ${word}: ${reason ? `${reason}; ` : ""}${size}${risks}`];
  return [
    ...(hazards ?? []).flatMap((hazard) => renderHazard(file, hazard, style)),
    ...head,
    ...unparsed.first.map(
      (place) => `${placeName(file, place)}: ${style.yellow("not parsed:")} ${clipped(plain(place.text))}`,
    ),
    ...(violation ? [] : assumptions.map((text) => style.dim(`  - ${wrapped(plain(text), "    ")}`))),
  ].join("\n");
}
