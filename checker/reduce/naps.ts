// A thread that blocks a signal and then waits for it gets the same result whether it falls asleep first or finds the
// signal pending. That is what sigwait and sigsuspend are for. So the step of falling asleep can be left out, unless
// another signal may come meanwhile, or it matters who is woken for this one.
import { SIG_DFL, SIG_IGN } from "../../model/abi.ts";
import type { CallName } from "../../model/calls/names.ts";
import type { SystemProcess } from "../../model/calls/system.ts";
import { findThread } from "../../model/kernel.ts";
import { optionOf, type Profile } from "../../model/profiles/profile.ts";
import type { Signal } from "../../model/signals.ts";
import { emptyHanded } from "../../model/sigwait.ts";
import { actionOf } from "../../model/state.ts";
import type { CallingThread } from "../machine/kernel-step.ts";
import type { KernelEdge, KernelNode, Kernels } from "../machine/kernels.ts";
import { idOf } from "../program/ids.ts";
import { type Access, exposure, SELF, signalParts } from "./access.ts";
import { takenBy } from "./writes.ts";

/** The calls that go back to sleep, unseen, if another thread takes the signal that they were woken for. */
export function nappingCalls(profile: Profile): CallName[] {
  if (profile.variants.some(({ rule }) => rule !== emptyHanded)) return [];
  return optionOf(profile, "robbed-waiter") === "sleeps-on"
    ? ["sigsuspend", "sigwait", "sigwaitinfo"]
    : ["sigsuspend", "sigwait"];
}

/** Whether a signal for the process could wake a thread that would notice. */
export function isContested({ threads }: SystemProcess, sig: Signal, napping: readonly CallName[]): boolean {
  return (threads as CallingThread[]).some(
    (thread) => takenBy(thread).has(sig) && !(thread.call?.phase === "asleep" && napping.includes(thread.call.name)),
  );
}

/** Such a signal is dropped, or kills, as it is sent to a thread that is asleep in sigsuspend. */
export function isUnhandled(process: SystemProcess, sig: Signal): boolean {
  return [SIG_DFL, SIG_IGN].includes(actionOf(process, sig).handler);
}

/** If the thread falls asleep along this edge: what no other may do, if that is to be left out. */
export function napAccesses(kernels: Kernels, from: KernelNode, edge: KernelEdge, slot: number): Access[] | undefined {
  const [before, after] = [from, edge.next].map(
    (node) => findThread(kernels.viewOf(node), idOf(slot)) as CallingThread,
  );
  if (after?.call?.phase !== "asleep" || after.woken) return undefined;
  const parts = signalParts(takenBy(after).minus(takenBy(before)));
  const resources = after.call.name === "sigsuspend" ? (["contested", "unhandled"] as const) : (["contested"] as const);
  return [
    exposure(takenBy(before)),
    ...resources.map((resource): Access => ({ mode: "read", resource, owner: SELF, parts })),
  ];
}
