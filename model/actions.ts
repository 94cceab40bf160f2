// sigaction and sigaltstack.
import { SA, SIG_IGN } from "./abi.ts";
import { discardEverywhere } from "./discard.ts";
import { dispositionOf, UNCATCHABLE } from "./dispositions.ts";
import type { Kernel } from "./kernel.ts";
import { blockable } from "./masks.ts";
import { type Context, rule } from "./rule.ts";
import { isSignal, type Signal } from "./signals.ts";
import { setOf } from "./sigset.ts";
import { type Action, type AltStack, actionOf, storeAction, type Thread } from "./state.ts";
import { releaseParkedTimers } from "./timers.ts";

const KNOWN_FLAGS = Object.values(SA).reduce((all, flag) => all | flag, 0) & ~SA.UNSUPPORTED;

export const refusesAction = rule(
  {
    id: "action.uncatchable",
    says: "sigaction fails with EINVAL for a number that is no signal, and for any attempt to set the action of SIGKILL or SIGSTOP.",
    authority: "POSIX sigaction; Linux do_sigaction",
  },
  (_k: Context, sig: number, setting: boolean): boolean => !isSignal(sig) || (setting && UNCATCHABLE.has(sig)),
);

export const storedAction = rule(
  {
    id: "action.set",
    says: "sigaction reports the action that the process had, and keeps the new one for all its threads, less unknown flags and less SIGKILL and SIGSTOP in its mask.",
    authority: "POSIX sigaction; Linux do_sigaction",
  },
  (k: Context, { handler, flags, mask }: Action): Action => ({
    handler,
    flags: flags & KNOWN_FLAGS,
    mask: blockable(k, mask),
  }),
);

export const actionDiscards = rule(
  {
    id: "action.discard",
    says: "Setting an action that ignores a signal discards every pending instance of it, blocked or not, in every queue of the process.",
    authority: "POSIX 2.4.3; Linux do_sigaction",
  },
  (k: Context, sig: Signal, action: Action): boolean => dispositionOf(k, sig, action) === "ignore",
);

export const changedAltStack = rule(
  {
    id: "action.alt-stack",
    says: "sigaltstack reports the calling thread's alternate stack and sets a new one; that fails with EPERM while the thread is running on it.",
    authority: "POSIX sigaltstack; Linux do_sigaltstack",
  },
  (_k: Context, stack: AltStack | undefined, onAltStack: boolean): AltStack | undefined | "EPERM" =>
    onAltStack ? "EPERM" : stack,
);

/** Returns the old action. */
export function sigaction(k: Kernel, thread: Thread, sig: number, action: Action | undefined): Action | "EINVAL" {
  if (refusesAction(k, sig, action !== undefined)) return "EINVAL";
  const process = k.processOf(thread);
  const old = actionOf(process, sig);
  if (!action) return old;
  storeAction(process, sig, storedAction(k, action));
  if (actionDiscards(k, sig, action)) discardEverywhere(k, process, setOf(sig), actionDiscards);
  else if (old.handler === SIG_IGN) releaseParkedTimers(k, process, sig);
  return old;
}

/** Only the thread's frames tell whether it is on the alternate stack, so the caller says. */
export function sigaltstack(k: Kernel, thread: Thread, stack: AltStack | undefined, onAltStack: boolean): 0 | "EPERM" {
  const next = changedAltStack(k, stack, onAltStack);
  if (next === "EPERM") return next;
  thread.altStack = next;
  return 0;
}
