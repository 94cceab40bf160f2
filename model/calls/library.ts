// What the C library decides, where systems differ. As written, each rule is glibc's.
import { SA, SI } from "../abi.ts";
import type { Kernel, Scope } from "../kernel.ts";
import { type Context, rule } from "../rule.ts";
import type { Siginfo } from "../siginfo.ts";
import { FIRST_REAL_TIME, isSignal, type Signal } from "../signals.ts";
import { type SigSet, setOf } from "../sigset.ts";
import type { Action, Thread } from "../state.ts";

/** The C library cancels threads and changes their ids with these. */
export const RESERVED = setOf(FIRST_REAL_TIME, FIRST_REAL_TIME + 1);

export const usable = rule(
  {
    id: "libc.reserved",
    says: "The C library keeps signals 32 and 33 for itself: it leaves them out of every set, and refuses to give them an action or to send them to a thread.",
    authority: "nptl(7); glibc is_internal_signal",
  },
  (_k: Context, set: SigSet): SigSet => set.minus(RESERVED),
);

export function isReserved(k: Context, sig: number): boolean {
  return isSignal(sig) && usable(k, setOf(sig)).isEmpty();
}

export const actionOfSignal = rule(
  {
    id: "libc.signal",
    says: "signal() installs a handler that stays, blocks its signal while it runs, and restarts calls unless siginterrupt() said otherwise.",
    authority: "signal(2); glibc __bsd_signal",
  },
  (_k: Context, sig: Signal, handler: number, interrupts: boolean): Action => ({
    handler,
    flags: interrupts ? 0 : SA.RESTART,
    mask: setOf(sig),
  }),
);

export const raisedByInstalling = rule(
  {
    id: "libc.sigchld-edge",
    says: "SIGCHLD is sent when a child changes. Installing a handler sends nothing, even if there is a zombie.",
    authority: "POSIX 2.4.3 (unspecified); Linux do_sigaction",
  },
  (_k: Kernel, _thread: Thread, _sig: Signal, _by: "sigaction" | "signal"): void => {},
);

export const raiseScope = rule(
  {
    id: "libc.raise",
    says: "raise() signals the calling thread, not its process.",
    authority: "POSIX raise; glibc raise",
  },
  (_k: Context): Scope => "thread",
);

export const setjmpSaves = rule(
  {
    id: "libc.setjmp",
    says: "setjmp() does not save the signal mask, so longjmp() out of a handler leaves its signal blocked. sigsetjmp() saves it on request.",
    authority: "POSIX sigsetjmp; setjmp(3)",
  },
  (_k: Context): "mask" | "nothing" => "nothing",
);

export const jumpValue = rule(
  {
    id: "libc.longjmp",
    says: "A jump with the value 0 makes setjmp() return 1.",
    authority: "POSIX longjmp",
  },
  (_k: Context, value: number): number => value || 1,
);

export const acceptedInfo = rule(
  {
    id: "libc.sigwait-code",
    says: "sigwaitinfo() and sigtimedwait() report a signal from raise() or pthread_kill() as SI_USER. A handler and a signalfd see SI_TKILL.",
    authority: "glibc __sigtimedwait",
  },
  (_k: Context, info: Siginfo): Siginfo => (info.code === SI.TKILL ? { ...info, code: SI.USER } : info),
);

export const sigpauseRelease = rule(
  {
    id: "libc.sigpause",
    says: "System V's sigpause(sig) unblocks its signal only while it waits.",
    authority: "POSIX sigpause; glibc __xpg_sigpause",
  },
  (k: Context, sig: number): "temporary" | "lasting" | "EINVAL" =>
    isSignal(sig) && !isReserved(k, sig) ? "temporary" : "EINVAL",
);
