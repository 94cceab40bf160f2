// The calls that send signals.
import { SI, SIG_DFL, SIG_IGN } from "../abi.ts";
import { fault } from "../generation.ts";
import { setMask } from "../masks.ts";
import { type Context, rule } from "../rule.ts";
import { kill, type SendResult, sigqueue, tgkill } from "../sending.ts";
import { type Siginfo, siginfo } from "../siginfo.ts";
import { isSignal, SIGABRT, SIGBUS, SIGILL, SIGTRAP, type Signal, signalName } from "../signals.ts";
import { ALL_SIGNALS } from "../sigset.ts";
import { actionOf } from "../state.ts";
import { type Behaviour, type Caller, errorNumber, type Result } from "./caller.ts";
import { install } from "./handling.ts";
import { isReserved, raiseScope } from "./library.ts";

export const unresolvedFault = rule(
  {
    id: "generate.fault-repeats",
    says: "A faulting instruction runs again when its handler returns, and so faults again. Blocking or ignoring the signal does not get past it.",
    authority: "POSIX 2.4.3 (undefined); Linux force_sig_fault",
  },
  (_k: Context, _how: "blocks" | "ignores" | "returns from the handler of"): "fault" | "unblock" | "undefined" =>
    "fault",
);

/** As x86-64 reports them: ILL_ILLOPN, BUS_ADRERR and a breakpoint; and otherwise SEGV_MAPERR or FPE_INTDIV. */
function faultCode(sig: Signal): number {
  if (sig === SIGTRAP) return SI.KERNEL;
  return sig === SIGILL || sig === SIGBUS ? 2 : 1;
}

function toThread({ k, thread }: Caller, tid: number, sig: number, info?: Siginfo): SendResult {
  if (isReserved(k, sig)) return "EINVAL";
  return tid > 0 ? tgkill(k, thread, thread.pid, tid, sig, info) : "ESRCH";
}

function raise(c: Caller, sig: number): SendResult {
  return raiseScope(c.k) === "thread" ? toThread(c, c.thread.tid, sig) : kill(c.k, c.thread, c.thread.pid, sig);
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
  raise(c, SIGABRT);
  return { ...call, stage: 1 };
}

export const SIGNALLING_CALLS = {
  kill: ({ k, thread }, pid: number, sig: number) => kill(k, thread, pid, sig),
  killpg: ({ k, thread }, pgid: number, sig: number) => (pgid < 0 ? "EINVAL" : kill(k, thread, 0 - pgid, sig)),
  raise,
  sigqueue: (c, pid: number, sig: number, value: number) => sigqueue(c.k, c.thread, pid, queued(c, sig, value)),
  pthread_kill: (c, tid: number, sig: number) =>
    hasExited(c, tid) && !isReserved(c.k, sig) ? 0 : errorNumber(toThread(c, tid, sig)),
  pthread_sigqueue: (c, tid: number, sig: number, value: number) =>
    errorNumber(hasExited(c, tid) ? "ESRCH" : toThread(c, tid, sig, queued(c, sig, value))),
  abort,

  fault({ k, thread, process, call }, sig: number) {
    if (!isSignal(sig)) return "EINVAL";
    const ignores = actionOf(process, sig).handler === SIG_IGN && "ignores";
    const how = ignores || (thread.mask.has(sig) ? "blocks" : call.stage > 0 && "returns from the handler of");
    const fate = how && unresolvedFault(k, how);
    if (fate === "undefined") {
      const what = `${how} the ${signalName(sig)} of a hardware fault`;
      k.note({ kind: "undefined", tid: thread.tid, rule: unresolvedFault, what });
    }
    if (fate === "unblock") setMask(k, thread, thread.mask.without(sig));
    fault(k, thread, sig, faultCode(sig));
    return { ...call, stage: 1 };
  },

  send_later({ process }, signal: number, count: number) {
    if (!isSignal(signal) || count < 1) return 0;
    const promise = process.promised.find((other) => other.signal === signal);
    if (promise) promise.count += count;
    else process.promised = [...process.promised, { signal, count }].sort((a, b) => a.signal - b.signal);
    return 0;
  },
} satisfies Record<string, Behaviour>;
