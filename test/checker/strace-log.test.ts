// A run of the model, written as a log, is one that the verifier accepts.
import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseScenario } from "../../checker/language/parse.ts";
import { Run } from "../../checker/run.ts";
import { StraceLog } from "../../checker/strace-log.ts";
import { verifyText } from "../../traces/index.ts";
import { CASES } from "../model/cases/index.ts";

const SUITE = new URL("../../kernel/suite/", import.meta.url);
const SOURCES = [
  ...Object.entries(CASES).map(([name, [source]]) => [name, source]),
  ...readdirSync(SUITE).map((name) => [name, readFileSync(new URL(name, SUITE), "utf8")]),
];
const SCHEDULES = fc.sample(fc.array(fc.nat(59), { minLength: 150, maxLength: 150 }), {
  seed: 1,
  numRuns: Number(process.env.RUNS ?? 3),
  unbiased: true,
});

function logOf(scenario, schedule: readonly number[]): string {
  const log = new StraceLog();
  const run = Run.of(scenario, { observer: log });
  for (const pick of schedule) if (run.options.length > 0) run.take(pick % run.options.length);
  return log.text();
}

test.each(SOURCES)("%s", async (_, source) => {
  const scenario = parseScenario(source);
  for (const log of new Set(SCHEDULES.map((schedule) => logOf(scenario, schedule)))) {
    const { verdict, violation } = await verifyText(log);
    expect(verdict, `line ${violation?.line}: ${violation?.message}\n${log}`).toBe("conforms");
  }
});

test("a log shows the calls, the delivery and the end", () => {
  const scenario = parseScenario("void h() {} void main() { sigaction(SIGINT, h); raise(SIGINT); exit(3); }");
  const lines = logOf(scenario, SCHEDULES[0]).trimEnd().split("\n");
  expect(lines.map((line) => line.replace(/^\d+ /, "").replace(/ ?[({].*/, ""))).toEqual([
    "# sigmodel: untraced run",
    "rt_sigaction",
    "tgkill",
    "--- SIGINT",
    "rt_sigreturn",
    "exit_group",
    "+++ exited with 3 +++",
  ]);
});
