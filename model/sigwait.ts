// Accepting signals: sigtimedwait and signalfd.
import { dequeue } from "./dequeue.ts";
import type { Kernel } from "./kernel.ts";
import { blockable, setMask } from "./masks.ts";
import { type Context, rule } from "./rule.ts";
import type { Siginfo } from "./siginfo.ts";
import { NO_SIGNALS, type SigSet } from "./sigset.ts";
import type { Thread } from "./state.ts";
import { recalculate } from "./waking.ts";

export const acceptable = rule(
  {
    id: "sigwait.set",
    says: "sigtimedwait, and a read from a signalfd, accept only signals in their set, blocked or not.",
    authority: "POSIX sigtimedwait; Linux do_sigtimedwait, signalfd_dequeue",
  },
  (k: Context, set: SigSet): SigSet => blockable(k, set),
);

export const accept = rule(
  {
    id: "sigwait.accept",
    says: "If a signal in the set is pending, sigtimedwait or a read from a signalfd takes it, in place of any delivery. Only when none is can the call sleep or come back empty.",
    authority: "POSIX sigtimedwait; Linux do_sigtimedwait, signalfd_dequeue",
  },
  (k: Kernel, thread: Thread, set: SigSet): Siginfo | undefined => {
    const info = dequeue(k, thread, acceptable(k, set), true);
    if (info) k.note({ kind: "accepted", tid: thread.tid, info });
    return info;
  },
);

export const sleepInSigwait = rule(
  {
    id: "sigwait.sleep",
    says: "A thread asleep in sigtimedwait has its set unblocked, so that it can be chosen and woken like any other.",
    authority: "Linux do_sigtimedwait",
  },
  (k: Kernel, thread: Thread, set: SigSet): void => {
    thread.awaited = acceptable(k, set);
    thread.realMask = thread.mask;
    thread.mask = thread.mask.minus(thread.awaited);
    recalculate(k, thread);
  },
);

export const leaveSigwait = rule(
  {
    id: "sigwait.leave",
    says: "Whatever ends its sleep, a waiter first puts its mask back, passing on what it may have been woken for, and then looks once more for a signal in its set.",
    authority: "Linux do_sigtimedwait",
  },
  (k: Kernel, thread: Thread): Siginfo | undefined => {
    const { awaited, realMask } = thread;
    thread.awaited = NO_SIGNALS;
    thread.realMask = NO_SIGNALS;
    setMask(k, thread, realMask);
    return accept(k, thread, awaited);
  },
);

export const emptyHanded = rule(
  {
    id: "sigwait.empty-handed",
    says: "A waiter that finds no signal in its set fails with EAGAIN if its time ran out. Otherwise it fails with EINTR, even if it was woken for a signal that another thread took first.",
    authority: "POSIX sigtimedwait; Linux do_sigtimedwait",
  },
  (_k: Kernel, _thread: Thread, timedOut: boolean): "EAGAIN" | "EINTR" | "sleep" => (timedOut ? "EAGAIN" : "EINTR"),
);

/** After `sleep`, the thread calls `endSigtimedwait` once it is woken or its time is up. */
export function beginSigtimedwait(
  k: Kernel,
  thread: Thread,
  set: SigSet,
  maySleep: boolean,
): Siginfo | "EAGAIN" | "sleep" {
  const info = accept(k, thread, set);
  if (info) return info;
  if (!maySleep) return "EAGAIN";
  sleepInSigwait(k, thread, set);
  return "sleep";
}

export function endSigtimedwait(k: Kernel, thread: Thread, timedOut: boolean): Siginfo | "EAGAIN" | "EINTR" | "sleep" {
  const set = thread.awaited;
  const result = leaveSigwait(k, thread) ?? emptyHanded(k, thread, timedOut);
  if (result === "sleep") sleepInSigwait(k, thread, set);
  return result;
}

export const signalfdReadable = rule(
  {
    id: "sigwait.signalfd-ready",
    says: "A signalfd is readable while a signal in its set is pending for the polling thread or its process.",
    authority: "signalfd(2); Linux signalfd_poll",
  },
  (k: Kernel, thread: Thread, set: SigSet): boolean =>
    !thread.pending.signals.union(k.processOf(thread).pending.signals).intersect(acceptable(k, set)).isEmpty(),
);
