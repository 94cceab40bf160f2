// Running scenarios on a real system and judging the outcomes.
import { type CheckOptions, checkAsync } from "../checker/check.ts";
import type { CheckResult } from "../checker/result.ts";
import { type NamedScenario, type Test, testId } from "./emit/program.ts";
import { judge, type RunResult, skippedResult } from "./judge.ts";
import { findObstacle } from "./obstacles.ts";
import type { RealSystem, Repetition } from "./system.ts";
import { readOutput, type Tally } from "./tally.ts";

/** For the search that gives the allowed outcomes. */
export type ModelOptions = Pick<CheckOptions, "profile" | "defects" | "maxStates" | "maxMemory" | "timeout" | "signal">;

export type RunOptions = ModelOptions & Repetition;

export interface Subject extends NamedScenario {
  /** The result of `check` with `outcomes`, if the caller has it already. */
  readonly model?: CheckResult;
}

/** A scenario with its allowed outcomes, or the reason why it is not run. */
export type Prepared = (Test & { readonly model: CheckResult }) | string;

export async function prepare(subjects: readonly Subject[], options: ModelOptions): Promise<Prepared[]> {
  const prepared: Prepared[] = [];
  for (const subject of subjects) {
    const obstacle = findObstacle(subject.scenario, options.profile);
    if (obstacle !== undefined) prepared.push(obstacle);
    else {
      const model = subject.model ?? (await checkAsync(subject.scenario, { ...options, outcomes: true }));
      prepared.push({ ...subject, model, mayDeadlock: model.outcomes?.includes("deadlock") });
    }
  }
  return prepared;
}

/** One result for each subject. They are compiled together, so a hundred cost little more than one. */
export async function runScenarios(
  system: RealSystem,
  subjects: readonly Subject[],
  options: RunOptions = {},
): Promise<RunResult[]> {
  const prepared = await prepare(subjects, options);
  const tests = prepared.filter((test) => typeof test !== "string");
  const tallies = await system.run(tests, options);
  return prepared.map((test) =>
    typeof test === "string"
      ? skippedResult(test)
      : judge(test.scenario, test.model, tallies[tests.indexOf(test)] as Tally),
  );
}

/** Judges what an emitted program printed on another system. */
export async function judgeOutput(
  output: string,
  subjects: readonly Subject[],
  options: ModelOptions = {},
): Promise<RunResult[]> {
  const tallies = readOutput(output);
  return (await prepare(subjects, options)).map((test) => {
    if (typeof test === "string") return skippedResult(test);
    const id = testId(test);
    const name = id.slice(0, id.indexOf("@") + 1);
    const tally = tallies.of(id);
    if (tally.seen.size === 0 && [...tallies.byId].some(([other, { seen }]) => other.startsWith(name) && seen.size > 0))
      tally.interrupted = "the output is from another version of this scenario, or other -D values";
    else if (tallies.finished < tallies.started) tally.interrupted = "the output ends before the program did";
    return judge(test.scenario, test.model, tally);
  });
}
