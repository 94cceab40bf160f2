// The calls that send signals, and those that wait for them.
import { SI, SIG_DFL } from "../abi.ts";
import { fault } from "../generation.ts";
import { beginTemporaryMask, endTemporaryMask, setMask } from "../masks.ts";
import { kill, type SendResult, sigqueue, tgkill } from "../sending.ts";
import { type Siginfo, siginfo } from "../siginfo.ts";
import { isSignal, SIGABRT } from "../signals.ts";
import { ALL_SIGNALS, type SigSet } from "../sigset.ts";
import { beginSigtimedwait, endSigtimedwait } from "../sigwait.ts";
import { returned } from "./activity.ts";
import {
  type Behaviour,
  block,
  type Caller,
  cutShort,
  errorNumber,
  fallAsleep,
  type Result,
  timedOut,
  timeoutOf,
} from "./caller.ts";
import { install } from "./handling.ts";
import { acceptedInfo, isReserved, sigpauseRelease, usable } from "./library.ts";

/** SEGV_MAPERR, FPE_INTDIV and their like. */
const FAULT_CODE = 1;

function toThread({ k, thread }: Caller, tid: number, sig: number, info?: Siginfo): SendResult {
  if (isReserved(k, sig)) return "EINVAL";
  return tid > 0 ? tgkill(k, thread, thread.pid, tid, sig, info) : "ESRCH";
}

function hasExited({ process }: Caller, tid: number): boolean {
  return process.joinable.includes(tid);
}

function queued({ thread }: Caller, sig: number, value: number): Siginfo {
  return siginfo(sig, SI.QUEUE, { pid: thread.pid, value });
}

/** Unblocks SIGABRT and raises it. If the process lives on, it does so again with the default action. */
function abort(c: Caller): Result {
  const { k, thread, call } = c;
  const wasBlocked = thread.mask.has(SIGABRT);
  if (wasBlocked) setMask(k, thread, thread.mask.without(SIGABRT));
  if (wasBlocked && thread.woken) return call;
  if (call.stage > 0) install(c, SIGABRT, { handler: SIG_DFL, flags: 0, mask: ALL_SIGNALS });
  toThread(c, thread.tid, SIGABRT);
  return { ...call, stage: 1 };
}

function sigsuspend(c: Caller, mask: SigSet): Result {
  if (c.call.phase === "ready") beginTemporaryMask(c.k, c.thread, usable(c.k, mask));
  const call = block(c, "rt_sigsuspend");
  if (call.phase === "interrupted") endTemporaryMask(c.k, c.thread, true);
  return call;
}

function sigtimedwait(c: Caller, set: SigSet, ms = -1): Result {
  const { k, thread } = c;
  const result =
    c.call.phase === "ready"
      ? beginSigtimedwait(k, thread, usable(k, set), ms !== 0)
      : endSigtimedwait(k, thread, timedOut(c));
  if (result === "sleep") return fallAsleep(c, timeoutOf(ms));
  if (result === "EINTR") return cutShort(c, "rt_sigtimedwait");
  return result === "EAGAIN" ? result : returned(result.signo, acceptedInfo(k, result));
}

export const SIGNALLING_CALLS = {
  kill: ({ k, thread }, pid: number, sig: number) => kill(k, thread, pid, sig),
  killpg: ({ k, thread }, pgid: number, sig: number) => (pgid < 0 ? "EINVAL" : kill(k, thread, 0 - pgid, sig)),
  raise: (c, sig: number) => toThread(c, c.thread.tid, sig),
  sigqueue: (c, pid: number, sig: number, value: number) => sigqueue(c.k, c.thread, pid, queued(c, sig, value)),
  pthread_kill: (c, tid: number, sig: number) =>
    hasExited(c, tid) && !isReserved(c.k, sig) ? 0 : errorNumber(toThread(c, tid, sig)),
  pthread_sigqueue: (c, tid: number, sig: number, value: number) =>
    errorNumber(hasExited(c, tid) ? "ESRCH" : toThread(c, tid, sig, queued(c, sig, value))),
  abort,

  /** The instruction runs again if its handler returns. */
  fault({ k, thread, call }, sig: number) {
    if (!isSignal(sig)) return "EINVAL";
    fault(k, thread, sig, FAULT_CODE);
    return call;
  },

  send_later({ process }, signal: number, count: number) {
    if (!isSignal(signal) || count < 1) return 0;
    const promise = process.promised.find((other) => other.signal === signal);
    if (promise) promise.count += count;
    else process.promised = [...process.promised, { signal, count }].sort((a, b) => a.signal - b.signal);
    return 0;
  },

  pause: { attempt: (c) => block(c, "pause") },
  sigsuspend: { attempt: sigsuspend },
  sigpause: { attempt: sigsuspend },

  xsi_sigpause: {
    attempt(c, sig: number) {
      if (!isSignal(sig) || isReserved(c.k, sig)) return "EINVAL";
      const mask = c.thread.mask.without(sig);
      if (c.call.phase === "ready" && sigpauseRelease(c.k) === "lasting") setMask(c.k, c.thread, mask);
      return sigsuspend(c, mask);
    },
  },

  sigwait: { attempt: sigtimedwait, retries: true },
  sigwaitinfo: { attempt: sigtimedwait },
  sigtimedwait: { attempt: sigtimedwait },

  // No other system has a process that is not enabled for signals.
  Qp0sEnableSignals: () => "ENOSYS",
  Qp0sDisableSignals: () => "ENOSYS",
} satisfies Record<string, Behaviour>;
