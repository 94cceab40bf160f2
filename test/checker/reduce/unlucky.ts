// Random runs teach the forecast much that the search would otherwise have to find out, and so can hide its faults.
import { Rehearsal } from "../../../checker/reduce/rehearsal.ts";

export const SCHEDULES = { oldest: () => 0, youngest: (count: number) => count - 1 };

/** Does some work in which each machine has one rehearsal, on a fixed schedule. */
export function withOneRehearsal<Result>(random: (count: number) => number, work: () => Result): Result {
  const { run } = Rehearsal.prototype;
  const done = new WeakSet();
  Rehearsal.prototype.run = function (space) {
    if (!done.has(this)) run.call(Object.assign(this, { random }), space);
    done.add(this);
  };
  try {
    return work();
  } finally {
    Rehearsal.prototype.run = run;
  }
}
