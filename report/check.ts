// The result of `check` as text. A counterexample is a table with a column for each thread.
import type { CheckResult, Failure, Step, Violation } from "../checker/result.ts";
import { OUTSIDE } from "./summary.ts";
import { clipped, counted, plain, type Style, wrapped } from "./text.ts";

/** Only one thread acts in a row, so what it does may run on into the columns to its right. */
const COLUMNS_WIDTH = 60;
const WIDEST_COLUMN = 28;
const MAX_STEPS = 400;

export function renderCheck(file: string, result: CheckResult, lines: readonly string[], style: Style): string {
  const { violation, stopped, outcomes, failures = [], unreached = [] } = result;
  const text = violation ? renderViolation(file, violation, lines, style) : [verdictLine(file, result, style)];
  const note = (prose: string): void => void text.push(`  ${wrapped(plain(prose), "    ")}`);
  if (stopped && (outcomes || !violation)) {
    note(`The search stopped because ${stopped.reason}.`);
    if (!violation) note(`Nothing went wrong in the states seen, which reach a depth of ${stopped.depth}.`);
  }
  for (const bound of result.bounds) note(`bound: ${bound}`);
  for (const { kind, name, line } of violation ? [] : unreached)
    note(`never reached: ${kind === "handler" ? `the handler ${name}()` : name} at line ${line}`);
  if (failures.length > 1) text.push("", "All that can go wrong:", ...failures.map(renderFailure));
  if (outcomes) {
    const heading = `${counted(outcomes.length, "outcome")}${stopped ? " so far" : ""}${outcomes.length > 0 ? ":" : ""}`;
    text.push(...(violation ? [""] : []), heading, ...outcomes.map((outcome) => `  ${plain(outcome)}`));
  }
  return text.join("\n");
}

function verdictLine(file: string, { verdict, profile, states, transitions }: CheckResult, style: Style): string {
  const word = verdict === "holds" ? style.green(verdict) : style.yellow(verdict);
  const size = `${counted(states, "state")}, ${counted(transitions, "transition")}`;
  return `${style.bold(`${plain(file)}:`)} ${word} under ${plain(profile)} (${size})`;
}

function renderFailure({ kind, line, message }: Failure): string {
  return `  ${kind}${line === undefined ? "" : ` at line ${line}`}: ${plain(message)}`;
}

function renderViolation(file: string, violation: Violation, lines: readonly string[], style: Style): string[] {
  const { kind, line, message, steps, cause, shortest, loopsFrom } = violation;
  const place = style.bold(`${plain(file)}${line === undefined ? "" : `:${line}`}:`);
  const text = [`${place} ${style.red(`${kind}:`)} ${plain(message)}`];
  if (steps.length > 0) text.push("", ...renderSteps(violation, lines, style));
  text.push("", `${style.bold("Cause:")} ${wrapped(plain(cause), "       ")}.`);
  if (!shortest && loopsFrom === undefined) text.push(style.dim("A shorter run may go wrong too."));
  return text;
}

/** Any run, or the part of a counterexample that tells its steps. */
export function renderSteps(
  { threads, steps, loopsFrom }: Pick<Violation, "threads" | "steps" | "loopsFrom">,
  lines: readonly string[],
  style: Style,
): string[] {
  const names = threads.map(({ name }) => plain(name));
  if (steps.some(({ thread }) => thread === undefined)) names.push(OUTSIDE);
  const room = Math.min(WIDEST_COLUMN, Math.floor(COLUMNS_WIDTH / names.length));
  const headings = names.map((name) => `${name}  `.padEnd(room));
  const indent = ({ thread }: Step): string => " ".repeat(headings.slice(0, thread ?? -1).join("").length);
  const cell = (step: Step): string => `${indent(step)}${plain(step.text)}`;
  const width = steps.reduce((most, step) => Math.max(most, cell(step).length), headings.join("").trimEnd().length);
  const digits = Math.max(4, String(steps.length).length);
  const margin = " ".repeat(digits + 2);

  const rows = steps.map((step, i) => {
    const row = [`${String(i + 1).padStart(digits)}  ${cell(step)}`];
    if (step.line !== undefined) {
      const source = plain(clipped(lines[step.line - 1]?.replace(/\s*\/\/.*/, "").trim() ?? ""));
      row[0] += `${" ".repeat(width - cell(step).length)}  ${style.dim(`${String(step.line).padStart(4)}  ${source}`)}`;
    }
    row.push(...step.notes.map(({ text }) => `${margin}${indent(step)}${style.cyan(`· ${plain(text)}`)}`));
    return i + 1 === loopsFrom ? [style.yellow(`${margin}-- from here the steps repeat for ever --`), ...row] : row;
  });
  const skipped = steps.length - MAX_STEPS;
  if (skipped > 1) rows.splice(MAX_STEPS / 4, skipped, [`${margin}… ${counted(skipped, "step")}; --json has them all`]);
  const heading = `${"step".padStart(digits)}  ${headings.join("").trimEnd().padEnd(width)}  line`;
  return [style.bold(heading), ...rows.flat()];
}
