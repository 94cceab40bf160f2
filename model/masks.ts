// Blocking: a thread's mask, and the temporary masks of sigsuspend, ppoll, pselect and epoll_pwait.
import { SIG } from "./abi.ts";
import { UNCATCHABLE } from "./dispositions.ts";
import type { Kernel } from "./kernel.ts";
import { type Context, rule } from "./rule.ts";
import type { SigSet } from "./sigset.ts";
import type { Thread } from "./state.ts";
import { passOn, recalculate } from "./waking.ts";

export const blockable = rule(
  {
    id: "mask.unblockable",
    says: "SIGKILL and SIGSTOP cannot be blocked or waited for: they are silently left out of any mask.",
    authority: "POSIX sigprocmask; Linux set_current_blocked",
  },
  (_k: Context, set: SigSet): SigSet => set.minus(UNCATCHABLE),
);

export const changedMask = rule(
  {
    id: "mask.change",
    says: "sigprocmask reports the calling thread's mask as it was, and then adds to it, takes from it or replaces it. Any other request fails with EINVAL.",
    authority: "POSIX sigprocmask; Linux sigprocmask",
  },
  (_k: Context, mask: SigSet, how: number, set: SigSet): SigSet | "EINVAL" => {
    if (how === SIG.BLOCK) return mask.union(set);
    if (how === SIG.UNBLOCK) return mask.minus(set);
    return how === SIG.SETMASK ? set : "EINVAL";
  },
);

export const reportedPending = rule(
  {
    id: "mask.pending",
    says: "sigpending reports the signals that are pending for the calling thread or its process and that the thread blocks, and no others.",
    authority: "POSIX sigpending; Linux do_sigpending",
  },
  (_k: Context, own: SigSet, shared: SigSet, mask: SigSet): SigSet => own.union(shared).intersect(mask),
);

export const beginTemporaryMask = rule(
  {
    id: "mask.temporary",
    says: "sigsuspend, ppoll, pselect and epoll_pwait put their mask in place and start to wait in one step.",
    authority: "POSIX sigsuspend, pselect; Linux set_user_sigmask",
  },
  (k: Kernel, thread: Thread, mask: SigSet): void => {
    thread.savedMask = thread.mask;
    setMask(k, thread, mask);
  },
);

export const keepsTemporaryMask = rule(
  {
    id: "mask.restore",
    says: "A temporary mask lasts through the delivery of a signal that interrupts the call. If the call ends in any other way, the old mask is back before any signal is delivered.",
    authority: "POSIX sigsuspend, pselect; Linux restore_saved_sigmask_unless",
  },
  (_k: Context, interrupted: boolean): boolean => interrupted,
);

/** Every change that can block a signal goes through here, so that no wake-up is lost. */
export function setMask(k: Kernel, thread: Thread, wanted: SigSet): void {
  const mask = blockable(k, wanted);
  if (mask.equals(thread.mask)) return;
  if (thread.woken) passOn(k, thread, mask.minus(thread.mask));
  thread.mask = mask;
  recalculate(k, thread);
}

/** Returns the old mask. */
export function sigprocmask(k: Kernel, thread: Thread, how: number, set: SigSet): SigSet | "EINVAL" {
  const old = thread.mask;
  const mask = changedMask(k, old, how, set);
  if (mask === "EINVAL") return mask;
  setMask(k, thread, mask);
  return old;
}

export function sigpending(k: Kernel, thread: Thread): SigSet {
  return reportedPending(k, thread.pending.signals, k.processOf(thread).pending.signals, thread.mask);
}

/** Ends a call that began with `beginTemporaryMask`. */
export function endTemporaryMask(k: Kernel, thread: Thread, interrupted: boolean): void {
  if (!keepsTemporaryMask(k, interrupted)) restoreSavedMask(k, thread);
}

export function restoreSavedMask(k: Kernel, thread: Thread): void {
  const saved = thread.savedMask;
  thread.savedMask = undefined;
  if (saved) setMask(k, thread, saved);
}
