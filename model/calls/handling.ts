// The calls that set actions and masks, in the spellings of POSIX, 4.2BSD and System V, and the jumps.
import { SA, SIG, SIG_IGN } from "../abi.ts";
import { sigaction, sigaltstack } from "../actions.ts";
import { setMask, sigpending, sigprocmask } from "../masks.ts";
import { isSignal } from "../signals.ts";
import { NO_SIGNALS, type SigSet, setOf } from "../sigset.ts";
import type { Action, AltStack } from "../state.ts";
import { SIG_ERR, SIG_HOLD, SV } from "./abi.ts";
import type { Value } from "./activity.ts";
import { type Behaviour, type Caller, failure, type Result } from "./caller.ts";
import { actionOfSignal, isReserved, jumpValue, raisedByInstalling, setjmpSaves, usable } from "./library.ts";

const ALT_STACK: AltStack = { base: 0x10000, size: 0x10000, autoDisarm: false };

/** Returns the old action. */
export function install({ k, thread }: Caller, sig: number, action: Action | undefined): Action | "EINVAL" {
  if (isReserved(k, sig)) return "EINVAL";
  return sigaction(k, thread, sig, action && { ...action, mask: usable(k, action.mask) });
}

function setAction(c: Caller, sig: number, handler: number, flags: number, mask: SigSet): Result {
  return install(c, sig, { handler, flags, mask }) === "EINVAL" ? "EINVAL" : 0;
}

function changeMask({ k, thread }: Caller, how: number, set: SigSet): SigSet | "EINVAL" {
  return sigprocmask(k, thread, how, usable(k, set));
}

function changeOne(c: Caller, how: number, sig: number): 0 | "EINVAL" {
  if (!isSignal(sig) || isReserved(c.k, sig)) return "EINVAL";
  changeMask(c, how, setOf(sig));
  return 0;
}

function restoreMask({ k, thread }: Caller, saved: Value): void {
  if (typeof saved !== "number") setMask(k, thread, saved);
}

export const HANDLING_CALLS = {
  sigaction(c, sig: number, handler: number, flags: number, mask: SigSet) {
    const result = setAction(c, sig, handler, flags, mask);
    if (result === 0) raisedByInstalling(c.k, c.thread, sig, "sigaction");
    return result;
  },

  signal(c, sig: number, handler: number) {
    if (!isSignal(sig) || handler === SIG_ERR) return "EINVAL";
    const old = install(c, sig, actionOfSignal(c.k, sig, handler, c.process.interrupting.has(sig)));
    if (old === "EINVAL") return old;
    raisedByInstalling(c.k, c.thread, sig, "signal");
    return old.handler;
  },

  siginterrupt(c, sig: number, on: number) {
    const old = install(c, sig, undefined);
    if (old === "EINVAL") return old;
    const { interrupting } = c.process;
    c.process.interrupting = on ? interrupting.with(sig) : interrupting.without(sig);
    return setAction(c, sig, old.handler, on ? old.flags & ~SA.RESTART : old.flags | SA.RESTART, old.mask);
  },

  sigaltstack: ({ k, thread }, on: number, onAltStack: number) =>
    sigaltstack(k, thread, on ? ALT_STACK : undefined, onAltStack !== 0),

  sigprocmask(c, how: number, set: SigSet) {
    const old = changeMask(c, how, set);
    return old === "EINVAL" ? failure(old, NO_SIGNALS) : old;
  },

  pthread_sigmask(c, how: number, set: SigSet) {
    const old = changeMask(c, how, set);
    return old === "EINVAL" ? NO_SIGNALS : old;
  },

  sigpending: ({ k, thread }) => sigpending(k, thread),

  sigvec(c, sig: number, handler: number, flags: number, mask: SigSet) {
    const restart = flags & SV.INTERRUPT ? 0 : SA.RESTART;
    const others = (flags & SV.ONSTACK ? SA.ONSTACK : 0) | (flags & SV.RESETHAND ? SA.RESETHAND : 0);
    return setAction(c, sig, handler, restart | others, mask);
  },

  sigblock: (c, set: SigSet) => changeMask(c, SIG.BLOCK, set),
  sigsetmask: (c, set: SigSet) => changeMask(c, SIG.SETMASK, set),

  sigset(c, sig: number, handler: number) {
    const holds = handler === SIG_HOLD;
    const old = install(c, sig, holds ? undefined : { handler, flags: 0, mask: NO_SIGNALS });
    if (old === "EINVAL") return old;
    const wasHeld = c.thread.mask.has(sig);
    changeOne(c, holds ? SIG.BLOCK : SIG.UNBLOCK, sig);
    if (!holds) raisedByInstalling(c.k, c.thread, sig, "signal");
    return wasHeld ? SIG_HOLD : old.handler;
  },

  sighold: (c, sig: number) => changeOne(c, SIG.BLOCK, sig),
  sigrelse: (c, sig: number) => changeOne(c, SIG.UNBLOCK, sig),
  sigignore: (c, sig: number) => setAction(c, sig, SIG_IGN, 0, NO_SIGNALS),

  // These two return what goes in the buffer: the mask, or 0. The jumps return what setjmp is then to return.
  sigsetjmp: ({ thread }, savemask: number) => (savemask ? thread.mask : 0),
  setjmp: ({ k, thread }) => (setjmpSaves(k) === "mask" ? thread.mask : 0),

  siglongjmp(c, saved: Value, value: number) {
    restoreMask(c, saved);
    return value || 1;
  },

  longjmp(c, saved: Value, value: number) {
    restoreMask(c, saved);
    return jumpValue(c.k, value);
  },
} satisfies Record<string, Behaviour>;
