// Which pending signal a thread takes next. Delivery, sigwait and signalfd all come here.
import { FAULT_SIGNALS } from "./dispositions.ts";
import { type Kernel, queueId, queueOf, type Scope } from "./kernel.ts";
import type { Queue } from "./queue.ts";
import { type Context, rule } from "./rule.ts";
import { blankInfo, isFromTimer, type Siginfo } from "./siginfo.ts";
import type { Signal } from "./signals.ts";
import type { SigSet } from "./sigset.ts";
import type { Thread } from "./state.ts";
import { collectTimerSignal } from "./timers.ts";
import { recalculate } from "./waking.ts";

export const nextQueue = rule(
  {
    id: "dequeue.thread-first",
    says: "A thread takes the signals pending for itself before those pending for its process, whatever their numbers.",
    authority: "Linux dequeue_signal",
  },
  (_k: Context, own: SigSet, _shared: SigSet, _accepting?: boolean): Scope => (own.isEmpty() ? "process" : "thread"),
);

export const nextSignal = rule(
  {
    id: "dequeue.order",
    says: "Within a queue the fault signals go first, whoever sent them, and then the lowest number.",
    authority: "POSIX 2.4.2 (real-time signals); Linux next_signal",
  },
  (_k: Context, candidates: SigSet, _rivals?: SigSet): Signal | undefined =>
    candidates.intersect(FAULT_SIGNALS).lowest() ?? candidates.lowest(),
);

export const collect = rule(
  {
    id: "dequeue.fifo",
    says: "Instances of one signal leave a queue in the order in which they were sent, each exactly once and with its own siginfo.",
    authority: "POSIX 2.4.2; Linux collect_signal",
  },
  (_k: Context, queue: Queue, sig: Signal): Siginfo => {
    const info = queue.remove(sig, "oldest") ?? blankInfo(sig);
    if (!queue.holds(sig)) queue.signals = queue.signals.without(sig);
    return info;
  },
);

/** Takes the next pending signal that is in `allowed`. POSIX orders the two queues as one only for `accepting`. */
export function dequeue(k: Kernel, thread: Thread, allowed: SigSet, accepting = false): Siginfo | undefined {
  const process = k.processOf(thread);
  for (;;) {
    const own = thread.pending.signals.intersect(allowed);
    const shared = process.pending.signals.intersect(allowed);
    const scope = nextQueue(k, own, shared, accepting);
    const [candidates, others] = scope === "thread" ? [own, shared] : [shared, own];
    const sig = nextSignal(k, candidates, accepting ? others : undefined);
    const info = sig === undefined ? undefined : collect(k, queueOf(k, thread, scope), sig);
    recalculate(k, thread);
    if (!info) return undefined;
    k.note({ kind: "dequeued", queue: queueId(thread, scope), tid: thread.tid, info });
    if (scope === "process") k.tookShared?.(process, info.signo);
    const current = isFromTimer(info) ? collectTimerSignal(k, process, info) : info;
    if (current) return current;
    k.note({ kind: "stale", tid: thread.tid, info });
  }
}
