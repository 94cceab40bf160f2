// Stopping and continuing.
import { CLD } from "./abi.ts";
import { notifyParent } from "./children.ts";
import { STOP_SIGNALS } from "./dispositions.ts";
import { isOrphaned } from "./groups.ts";
import type { Kernel } from "./kernel.ts";
import { type Context, rule } from "./rule.ts";
import { SIGCONT, SIGSTOP, type Signal } from "./signals.ts";
import { type SigSet, setOf } from "./sigset.ts";
import type { Process, Thread } from "./state.ts";

const CONTINUE_SIGNALS = setOf(SIGCONT);

export const cancelledBy = rule(
  {
    id: "job.cancel",
    says: "Sending SIGCONT discards every pending stop signal, and sending a stop signal discards a pending SIGCONT, whatever the masks and actions.",
    authority: "POSIX 2.4.1; Linux prepare_signal",
  },
  (_k: Context, sig: Signal): SigSet | false => {
    if (sig === SIGCONT) return STOP_SIGNALS;
    return STOP_SIGNALS.has(sig) && CONTINUE_SIGNALS;
  },
);

export const continueProcess = rule(
  {
    id: "job.continue",
    says: "Sending SIGCONT continues a stopped process at once, even if the signal is blocked or ignored. Until then, or SIGKILL, none of its threads runs or takes a signal.",
    authority: "POSIX 2.4.1, 2.4.3; Linux prepare_signal",
  },
  (k: Kernel, process: Process): boolean => {
    if (process.stopSignal === undefined) return false;
    // A stop that is cut short is reported as if it had been completed.
    process.owedNotice = isStopped(k, process) ? CLD.CONTINUED : CLD.STOPPED;
    process.unreported = { code: CLD.CONTINUED, status: SIGCONT };
    process.stopSignal = undefined;
    k.eachThread(process, release);
    k.note({ kind: "continued", pid: process.pid });
    return true;
  },
);

export const sparedAsOrphan = rule(
  {
    id: "job.orphan-ignores-stop",
    says: "SIGTSTP, SIGTTIN and SIGTTOU do not stop a process in an orphaned process group. SIGSTOP does.",
    authority: "POSIX 2.4.3; Linux get_signal",
  },
  (_k: Context, sig: Signal, orphaned: boolean): boolean => orphaned && sig !== SIGSTOP,
);

export const joinGroupStop = rule(
  {
    id: "job.stop",
    says: "A stop signal with the default action stops every thread of the process, each on its way back to the program. The process counts as stopped when the last one has.",
    authority: "POSIX 2.4.3; Linux do_signal_stop",
  },
  (k: Kernel, thread: Thread): boolean => {
    const process = k.processOf(thread);
    if (process.stopSignal === undefined) return false;
    thread.stopped = true;
    k.note({ kind: "stopped", tid: thread.tid, signal: process.stopSignal });
    thread.announcesStop = completeGroupStop(k, process);
    return true;
  },
);

export function beginGroupStop(k: Kernel, thread: Thread, sig: Signal): void {
  const process = k.processOf(thread);
  if (sparedAsOrphan(k, sig, isOrphaned(k.world, process.pgid))) return;
  process.stopSignal = sig;
  k.eachThread(process, (member) => {
    member.woken = true;
  });
  joinGroupStop(k, thread);
}

/** Returns whether every thread has now stopped. */
export function completeGroupStop(k: Kernel, process: Process): boolean {
  if (process.stopSignal === undefined || !isStopped(k, process)) return false;
  process.unreported = { code: CLD.STOPPED, status: process.stopSignal };
  process.owedNotice = undefined;
  return true;
}

export function isStopped(k: Kernel, process: Process): boolean {
  return process.stopSignal !== undefined && !k.anyThread(process, (thread) => !thread.stopped);
}

/** A thread stops inside get_signal, so it looks at its signals before anything else. */
export function release(thread: Thread): void {
  if (thread.stopped) thread.woken = true;
  thread.stopped = false;
}

/** The parent hears of a stop or a continue from the child itself, a little after wait can see it. */
export function sendOwedNotices(k: Kernel, thread: Thread): boolean {
  const process = k.processOf(thread);
  const code = thread.announcesStop ? CLD.STOPPED : process.owedNotice;
  if (code === undefined) return false;
  if (thread.announcesStop) thread.announcesStop = false;
  else process.owedNotice = undefined;
  notifyOfJobChange(k, process, code);
  return true;
}

export function notifyOfJobChange(k: Kernel, process: Process, code: number): void {
  // wait and SIGCONT both clear the stop signal that the notice would have carried.
  const stoppedBy = process.unreported?.code === CLD.STOPPED ? process.unreported.status : 0;
  notifyParent(k, process, { code, status: code === CLD.CONTINUED ? SIGCONT : stoppedBy });
}
