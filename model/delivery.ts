// What a thread does about its signals on the way back to its program.
import { CLD, SA, SIG_DFL } from "./abi.ts";
import { dequeue } from "./dequeue.ts";
import { dispositionOf } from "./dispositions.ts";
import { beginGroupExit } from "./exit.ts";
import { beginGroupStop, joinGroupStop, sendOwedNotices } from "./job-control.ts";
import type { Kernel } from "./kernel.ts";
import { restoreSavedMask, setMask } from "./masks.ts";
import { type Resumption, settleCall } from "./restart.ts";
import { type Context, rule } from "./rule.ts";
import type { Siginfo } from "./siginfo.ts";
import type { Signal } from "./signals.ts";
import type { SigSet } from "./sigset.ts";
import { type Action, type AltStack, actionOf, storeAction, type Thread } from "./state.ts";

/** Frames live on the user's stack, so the caller keeps them; a handler that jumps away simply drops its own. */
export interface Frame {
  readonly info: Siginfo;
  readonly handler: number;
  /** What sigreturn puts back. */
  readonly mask: SigSet;
  readonly altStack: AltStack | undefined;
  /** Whether this frame moves the thread to its alternate stack, if it is not there already. */
  readonly onAltStack: boolean;
  /** What becomes of the call that this frame interrupted, if any. */
  readonly resumption: Resumption | undefined;
}

export type Delivery =
  | { readonly kind: "handler"; readonly frame: Frame }
  /** Nothing was left to take. */
  | { readonly kind: "resume"; readonly resumption: Resumption | undefined }
  /** The process is ending: the caller now calls `exitThread`. */
  | { readonly kind: "exit" }
  /** It ignored a signal, stopped, or told its parent of a stop or a continue. */
  | { readonly kind: "again" };

export const deliverable = rule(
  {
    id: "deliver.unblocked",
    says: "A signal is delivered only to a thread that does not block it.",
    authority: "POSIX 2.4.1; Linux get_signal",
  },
  (_k: Context, mask: SigSet): SigSet => mask.complement(),
);

export const handlerMask = rule(
  {
    id: "deliver.handler-mask",
    says: "A handler runs with the mask that it interrupted, plus its sa_mask, plus its own signal unless SA_NODEFER is set.",
    authority: "POSIX sigaction; Linux signal_delivered",
  },
  (_k: Context, mask: SigSet, sig: Signal, action: Action): SigSet =>
    action.flags & SA.NODEFER ? mask.union(action.mask) : mask.union(action.mask).with(sig),
);

export const resetsHandler = rule(
  {
    id: "deliver.reset-hand",
    says: "With SA_RESETHAND the handler becomes SIG_DFL as it is entered; the flags and the mask stay.",
    authority: "POSIX sigaction; Linux get_signal",
  },
  (_k: Context, _sig: Signal, action: Action): boolean => (action.flags & SA.RESETHAND) !== 0,
);

export const usesAltStack = rule(
  {
    id: "deliver.alt-stack",
    says: "With SA_ONSTACK a handler runs on the thread's alternate stack, if it has one.",
    authority: "POSIX sigaction; Linux get_sigframe",
  },
  (_k: Context, action: Action, stack: AltStack | undefined): boolean =>
    stack !== undefined && (action.flags & SA.ONSTACK) !== 0,
);

export const maskForFrame = rule(
  {
    id: "deliver.frame",
    says: "A handler's frame saves the mask that it interrupted or, if that was the temporary mask of a call, the mask from before the call.",
    authority: "POSIX sigsuspend; Linux sigmask_to_save",
  },
  (_k: Context, mask: SigSet, savedMask: SigSet | undefined): SigSet => savedMask ?? mask,
);

export const sigreturn = rule(
  {
    id: "deliver.sigreturn",
    says: "Returning from a handler restores the mask and the alternate stack that its frame holds, whatever the handler did to them.",
    authority: "POSIX sigaction; Linux rt_sigreturn",
  },
  (k: Kernel, thread: Thread, frame: Pick<Frame, "mask" | "altStack">): void => {
    thread.altStack = frame.altStack;
    setMask(k, thread, frame.mask);
  },
);

export const terminate = rule(
  {
    id: "deliver.terminate",
    says: "A signal whose default action is to terminate ends every thread of the process, and that signal is the process's status. Nothing else but SIGKILL and a fault can kill it.",
    authority: "POSIX 2.4.3; Linux get_signal, do_group_exit",
  },
  (k: Kernel, thread: Thread, sig: Signal): void =>
    beginGroupExit(k, k.processOf(thread), { code: CLD.KILLED, status: sig }),
);

/** A stopped thread can take no step at all, unless this holds. Any other calls `takeSignal` for as long as it does. */
export function signalDue(thread: Thread): boolean {
  if (thread.stopped) return thread.announcesStop;
  return thread.woken || thread.interrupted !== undefined || thread.savedMask !== undefined;
}

/** One round of get_signal. Repeating it stacks a frame for each signal before any handler runs. */
export function takeSignal(k: Kernel, thread: Thread): Delivery {
  const process = k.processOf(thread);
  if (sendOwedNotices(k, thread)) return { kind: "again" };
  if (process.ending) return { kind: "exit" };
  if (joinGroupStop(k, thread)) return { kind: "again" };

  const info = dequeue(k, thread, deliverable(k, thread.mask));
  if (!info) {
    const resumption = settleCall(k, thread, undefined);
    restoreSavedMask(k, thread);
    return { kind: "resume", resumption };
  }
  const action = actionOf(process, info.signo);
  const disposition = dispositionOf(k, info.signo, action);
  if (disposition === "handle") return { kind: "handler", frame: enterHandler(k, thread, info, action) };
  k.note({ kind: disposition === "ignore" ? "ignored" : "defaulted", tid: thread.tid, info });
  if (disposition === "stop") beginGroupStop(k, thread, info.signo);
  else if (disposition !== "ignore") terminate(k, thread, info.signo);
  return { kind: process.ending ? "exit" : "again" };
}

function enterHandler(k: Kernel, thread: Thread, info: Siginfo, action: Action): Frame {
  const { handler } = action;
  k.note({ kind: "handled", tid: thread.tid, info, handler });
  if (resetsHandler(k, info.signo, action)) {
    storeAction(k.processOf(thread), info.signo, { ...action, handler: SIG_DFL });
  }
  const frame: Frame = {
    info,
    handler,
    mask: maskForFrame(k, thread.mask, thread.savedMask),
    altStack: thread.altStack,
    onAltStack: usesAltStack(k, action, thread.altStack),
    resumption: settleCall(k, thread, action),
  };
  thread.savedMask = undefined;
  if (thread.altStack?.autoDisarm) thread.altStack = undefined;
  setMask(k, thread, handlerMask(k, thread.mask, info.signo, action));
  return frame;
}
