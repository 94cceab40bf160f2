// Loops that go round an unknown number of times.
import { FALSE, not, type Term, TRUE } from "../smt/terms.ts";
import { andThen, type Flow, GOES_ON, looped } from "./flow.ts";
import { assume, demand, Unsupported, under, unreachable, watchingWrites } from "./path.ts";
import { Scope } from "./scope.ts";

/** What is claimed of one loop, made as the loop is entered. Every part of it is then proved. */
export interface LoopInvariant {
  /** Gives unknown values to all that the loop changes, and returns the names of those unknowns. */
  forget(): readonly string[];
  mayChange(target: object, key: string): boolean;
  holds(): Term;
  /** Call it before a round, and its result after: the round has brought the end nearer. */
  progress(): () => Term;
}

export interface LoopPolicy {
  /** How often a loop with no invariant is unrolled. That this is enough is then proved. */
  readonly rounds: number;
  /** By the name of the function or rule that holds the loop. */
  readonly invariants: Readonly<Record<string, (scope: Scope) => LoopInvariant>>;
}

const MAX_CERTAIN_ROUNDS = 1000;

function unroll(scope: Scope, round: () => Flow): Flow {
  const { name, loops } = scope.home;
  let flow = GOES_ON;
  for (let certain = 0, uncertain = 0; flow.goesOn !== FALSE; ) {
    if (uncertain === loops.rounds || certain === MAX_CERTAIN_ROUNDS) {
      under(flow.goesOn, () => unreachable(`goes round the loop in ${name}() more than ${certain + uncertain} times`));
      return { ...flow, goesOn: FALSE };
    }
    flow = andThen(flow, round);
    if (flow.goesOn === TRUE) certain++;
    else uncertain++;
  }
  return flow;
}

/** Induction over the rounds: one round from any state that the invariant allows, which then is the last. */
function cut(scope: Scope, round: () => Flow, invariant: LoopInvariant): Flow {
  const loop = `the loop in ${scope.home.name}()`;
  demand(`the invariant of ${loop} holds on entry`, invariant.holds());
  const unknowns = invariant.forget();
  assume(`the invariant of ${loop}`, invariant.holds(), unknowns);
  const progressed = invariant.progress();
  const firstInner = scope.inner().serial;
  const flow = watchingWrites((target, key) => {
    if ((target instanceof Scope && target.serial > firstInner) || invariant.mayChange(target, key)) return;
    throw new Unsupported(`${loop} changes ${key}, which its invariant does not cover`);
  }, round);
  under(flow.goesOn, () => {
    demand(`a round of ${loop} keeps its invariant`, invariant.holds());
    demand(`${loop} ends`, progressed());
  });
  assume(`${loop} has ended`, not(flow.goesOn), unknowns);
  return { ...flow, goesOn: FALSE };
}

/** `round` tests the loop's condition and runs its body. */
export function repeat(scope: Scope, round: () => Flow): Flow {
  const invariant = scope.home.loops.invariants[scope.home.name];
  return looped(invariant ? cut(scope, round, invariant(scope)) : unroll(scope, round));
}
