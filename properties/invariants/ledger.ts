// Holds a queue against the kernel's own account of a step: what it says it queued, took and threw away.
import type { Queue } from "../../model/queue.ts";
import type { Signal } from "../../model/signals.ts";
import { type SigSet, setOf } from "../../model/sigset.ts";
import { anyQueue, type Owner, queueOwnedBy, type StepView } from "./view.ts";

interface Account {
  /** The queue as it should now be, as far as one signal goes. */
  readonly expected: Queue;
  tookAbsent: boolean;
  tookOutOfTurn: boolean;
}

function replay(step: StepView, owner: Owner, sig: Signal): Account {
  const queue = step.queueBefore(owner);
  const account: Account = { expected: queue, tookAbsent: false, tookOutOfTurn: false };
  for (const note of step.notesOn(owner)) {
    if (note.kind === "discarded" ? !note.signals.has(sig) : note.info.signo !== sig) continue;
    if (note.kind === "pending") {
      if (!note.infoLost) queue.append(note.info);
      queue.signals = queue.signals.with(sig);
      continue;
    }
    if (note.kind === "dequeued") {
      account.tookAbsent ||= !queue.signals.has(sig);
      const oldest = queue.remove(sig, "oldest");
      account.tookOutOfTurn ||= oldest !== undefined && !step.sameInstance(oldest, note.info);
    } else if (note.kind === "discarded") queue.clear(setOf(sig));
    else if (note.kind === "withdrawn") queue.withdrawTimerSignals();
    else continue;
    if (!queue.holds(sig)) queue.signals = queue.signals.without(sig);
  }
  return account;
}

/** Whether the queue has more or fewer instances of a signal than the step accounts for. */
export function miscounted(step: StepView, owner: Owner, sig: Signal): boolean {
  const { expected, tookAbsent } = replay(step, owner, sig);
  const actual = queueOwnedBy(step, owner);
  return tookAbsent || expected.signals.has(sig) !== actual.signals.has(sig) || !step.sameLength(expected, actual, sig);
}

/** Whether it has the right number of instances, but one was taken, or is kept, out of its turn. */
export function misordered(step: StepView, owner: Owner, sig: Signal): boolean {
  const { expected, tookOutOfTurn } = replay(step, owner, sig);
  const actual = queueOwnedBy(step, owner);
  return step.sameLength(expected, actual, sig) && (tookOutOfTurn || !step.sameEntries(expected, actual, sig));
}

/** Tries each queue with each of `signals` that it held, holds, or is said to have been given. */
export function anyAccount(step: StepView, signals: SigSet, test: typeof miscounted): boolean {
  let noted = setOf();
  for (const note of step.notes) if ("info" in note) noted = noted.with(note.info.signo);
  return anyQueue(step, (queue, owner) => {
    const involved = queue.signals.union(step.queueBefore(owner).signals).union(noted);
    return step.anySignal(involved.intersect(signals), (sig) => test(step, owner, sig));
  });
}
