// Can a scenario go wrong under any interleaving?
import { setImmediate } from "node:timers/promises";
import { Exploration, type Found, keyOf, type Progress, type Way } from "./explore.ts";
import type { Scenario } from "./language/scenario.ts";
import { buildMachine, type SystemOptions } from "./machine/build.ts";
import type { CheckResult, Failure, Violation } from "./result.ts";
import { Run, type Turn } from "./run.ts";
import { Budget, type Limits } from "./search/budget.ts";
import { unreachedIn } from "./unreached.ts";

export interface CheckOptions extends SystemOptions, Limits {
  /** Searches on past violations, and lists every outcome and every failure. */
  readonly outcomes?: boolean;
  /** The default is true. The answer is the same either way. */
  readonly reduce?: boolean;
}

export function check(scenario: Scenario, options: CheckOptions = {}): CheckResult {
  return finish(checking(scenario, options));
}

/** The same, but it lets other work run many times a second, and so can see `signal` abort. */
export async function checkAsync(
  scenario: Scenario,
  options: CheckOptions & { readonly onProgress?: (progress: Progress) => void } = {},
): Promise<CheckResult> {
  const work = checking(scenario, options);
  for (let next = work.next(); ; next = work.next()) {
    if (next.done) return next.value;
    options.onProgress?.(next.value);
    await setImmediate();
  }
}

/** A shortest run that ends in this outcome or this failure, if the limits allow one to be found. */
export function runEndingIn(
  scenario: Scenario,
  goal: string | Failure,
  options: SystemOptions & Limits = {},
): Run | undefined {
  const machine = buildMachine(scenario, options);
  const exploration = new Exploration(machine, machine);
  const wayThere = (): Way | undefined =>
    typeof goal === "string" ? exploration.outcomes.get(goal) : exploration.failures.get(keyOf(goal))?.way;
  finish(exploration.run(new Budget(options), () => wayThere() !== undefined));
  const way = wayThere();
  return way && runAlong(exploration, way);
}

function finish<Result>(work: Generator<Progress, Result>): Result {
  for (let next = work.next(); ; next = work.next()) if (next.done) return next.value;
}

function* checking(scenario: Scenario, options: CheckOptions): Generator<Progress, CheckResult> {
  const budget = new Budget(options);
  const machine = buildMachine(scenario, options);
  const exploration = new Exploration(machine, machine);
  yield* exploration.run(budget, () => !options.outcomes && exploration.failures.size > 0);
  const { search, first, stopped } = exploration;
  const violation = first && counterexample(exploration, first);
  return {
    verdict: violation ? "violated" : stopped ? "inconclusive" : "holds",
    profile: machine.profile.name,
    constants: Object.fromEntries(scenario.constants),
    states: search.states.size,
    transitions: search.transitions - 1,
    reductions: [],
    bounds: [...machine.kernels.bounds],
    stopped: stopped === undefined ? undefined : { reason: stopped, depth: search.depth },
    unreached: search.isComplete && !stopped ? unreachedIn(machine) : undefined,
    violation,
    outcomes: options.outcomes ? [...exploration.outcomes.keys()].sort() : undefined,
    failures: options.outcomes ? [...exploration.failures.values()].map(({ failure }) => failure) : undefined,
  };
}

function counterexample(exploration: Exploration, { failure, way }: Found): Violation {
  const run = runAlong(exploration, way);
  return run.violation(failure, !way.cycle, way.cycle && run.steps.length - way.cycle.length + 1);
}

/** For a search with no reduction. */
function runAlong(exploration: Exploration, way: Way): Run {
  const { machine } = exploration;
  const turns = exploration.legsOf(way).map(({ from, arrives }) => {
    let turn: Turn | undefined;
    machine.expand(from, (actor, move) => {
      if (arrives(actor)) turn ??= { move: move.name, choices: machine.choices.made };
    });
    return turn as Turn;
  });
  return new Run(machine).follow(turns);
}
