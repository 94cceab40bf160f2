// The signals of POSIX timers, as Linux has had them since 6.13. alarm and setitimer just send a signal from the kernel.
import { SI } from "./abi.ts";
import { forgetDeletedTimers } from "./discard.ts";
import { complete, enqueue, prepare } from "./generation.ts";
import { findThread, type Kernel, queueId, queueOf } from "./kernel.ts";
import { type Context, rule } from "./rule.ts";
import { type Siginfo, siginfo } from "./siginfo.ts";
import { isSignal, type Signal } from "./signals.ts";
import { setOf } from "./sigset.ts";
import type { Process, Thread, Timer } from "./state.ts";

/** Overrun counts stop here, so that an interval timer has finitely many states. */
export const MAX_OVERRUN = 3;

export const timerInfo = rule(
  {
    id: "timer.signal",
    says: "A POSIX timer that has been armed sends its own signal and value with SI_TIMER, to its process or, with SIGEV_THREAD_ID, to that thread. A one-shot timer does so once.",
    authority: "POSIX timer_create; Linux posixtimer_send_sigqueue",
  },
  (_k: Context, timer: Pick<Timer, "id" | "signo" | "value">): Siginfo =>
    siginfo(timer.signo, SI.TIMER, { value: timer.value, timer: timer.id }),
);

export const overruns = rule(
  {
    id: "timer.one-queued",
    says: "A timer has at most one signal queued. Further expiries are counted, and reported as overruns when that signal is taken.",
    authority: "POSIX timer_getoverrun; Linux posixtimer_send_sigqueue, posixtimer_deliver_signal",
  },
  (_k: Context, timer: Pick<Timer, "signal">): boolean => timer.signal === "queued" || timer.signal === "parked",
);

export const dropsStale = rule(
  {
    id: "timer.stale",
    says: "The queued signal of a timer that has since been set or deleted still shows as pending, but is dropped when its turn comes.",
    authority: "POSIX timer_settime, timer_delete (unspecified); Linux posixtimer_deliver_signal",
  },
  (_k: Context, timer: Pick<Timer, "signal">): boolean => timer.signal === "stale",
);

export const releaseParkedTimers = rule(
  {
    id: "timer.ignored",
    says: "The signal of a periodic timer is held back while it is ignored, and is queued when SIG_IGN is lifted.",
    authority: "Linux posixtimer_sig_unignore",
  },
  (k: Kernel, process: Process, sig: Signal): boolean => {
    const parked = process.timers.filter((timer) => timer.signo === sig && timer.signal === "parked");
    for (const timer of parked) sendTimerSignal(k, process, timer);
    return parked.length > 0;
  },
);

export const deleteTimersAtExec = rule(
  {
    id: "timer.exec",
    says: "exec deletes POSIX timers, and discards the signals that they have queued. Interval timers and alarms carry on.",
    authority: "POSIX exec; Linux exit_itimers, flush_itimer_signals",
  },
  (k: Kernel, thread: Thread): boolean => {
    const process = k.processOf(thread);
    if (process.timers.length === 0) return false;
    process.timers = [];
    for (const scope of ["thread", "process"] as const) {
      const queue = queueOf(k, thread, scope);
      const gone = queue.withdrawTimerSignals();
      queue.signals = queue.signals.minus(setOf(...gone.map((info) => info.signo).filter((sig) => !queue.holds(sig))));
      for (const info of gone) k.note({ kind: "withdrawn", queue: queueId(thread, scope), info });
    }
    return true;
  },
);

export function createTimer(
  k: Kernel,
  process: Process,
  sig: number,
  value: number,
  tid: number,
): Timer | "EINVAL" | "EAGAIN" {
  if (k.atPendingLimit(process)) return "EAGAIN";
  if (!isSignal(sig) || (tid !== 0 && !k.anyThread(process, (thread) => thread.tid === tid))) return "EINVAL";
  let id = 0;
  while (process.timers.some((timer) => timer.id === id)) id++;
  const timer: Timer = {
    id,
    signo: sig,
    value,
    tid,
    periodic: false,
    signal: "none",
    overrun: 0,
    lastOverrun: 0,
    deleted: false,
  };
  process.timers.push(timer);
  return timer;
}

export function findTimer(process: Process, id: number): Timer | undefined {
  return process.timers.find((timer) => timer.id === id && !timer.deleted);
}

/** timer_settime, whether it arms or disarms. */
export function resetTimer(timer: Timer, periodic: boolean): void {
  timer.periodic = periodic;
  timer.signal = timer.signal === "queued" || timer.signal === "stale" ? "stale" : "none";
  timer.overrun = 0;
  timer.lastOverrun = 0;
}

export function deleteTimer(process: Process, timer: Timer): void {
  resetTimer(timer, false);
  timer.deleted = true;
  forgetDeletedTimers(process);
}

export function expireTimer(k: Kernel, process: Process, timer: Timer): void {
  if (overruns(k, timer)) {
    if (timer.overrun < MAX_OVERRUN) timer.overrun++;
    else k.note({ kind: "bounded", bound: `overrun counts stop at ${MAX_OVERRUN}` });
  } else if (timer.signal === "stale") {
    // The stale signal keeps its place in the queue, and now stands for this expiry.
    timer.signal = "queued";
  } else sendTimerSignal(k, process, timer);
}

/** A timer's signal has its own room in the queue, so it neither merges nor overflows. */
function sendTimerSignal(k: Kernel, process: Process, timer: Timer): void {
  const scope = timer.tid === 0 ? "process" : "thread";
  const target = timer.tid === 0 ? k.leaderOf(process) : findThread(k.world, timer.tid);
  if (!target || (scope === "thread" && target.exited)) return;
  const info = timerInfo(k, timer);
  if (!prepare(k, target, scope, info)) {
    timer.signal = timer.periodic ? "parked" : "none";
    return;
  }
  timer.signal = "queued";
  enqueue(k, queueOf(k, target, scope), info);
  k.note({ kind: "pending", queue: queueId(target, scope), info, infoLost: false });
  complete(k, target, scope, timer.signo);
}

/** Finishes dequeuing a timer's signal: with its overrun count, or not at all. */
export function collectTimerSignal(k: Kernel, process: Process, info: Siginfo): Siginfo | undefined {
  const timer = process.timers.find(({ id }) => id === info.timer);
  if (!timer) return info;
  const dropped = dropsStale(k, timer);
  timer.signal = "none";
  forgetDeletedTimers(process);
  if (dropped) return undefined;
  timer.lastOverrun = timer.overrun;
  timer.overrun = 0;
  return { ...info, overrun: timer.lastOverrun };
}
