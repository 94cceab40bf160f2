// A thread that blocks a signal and then waits for it gets the same result whether it falls asleep first or finds the
// signal pending. That is what sigwait and sigsuspend are for. So the step of falling asleep can be left out, unless
// another signal may come meanwhile, or it matters who is woken for this one.
import { SIG_DFL, SIG_IGN } from "../../model/abi.ts";
import type { CallName } from "../../model/calls/names.ts";
import type { System, SystemProcess } from "../../model/calls/system.ts";
import { findProcess, findThread } from "../../model/kernel.ts";
import { optionOf, type Profile } from "../../model/profiles/profile.ts";
import type { Signal } from "../../model/signals.ts";
import type { SigSet } from "../../model/sigset.ts";
import { emptyHanded } from "../../model/sigwait.ts";
import { actionOf } from "../../model/state.ts";
import type { CallingThread } from "../machine/kernel-step.ts";
import { idOf } from "../program/ids.ts";
import { type Access, exposure, type Resource, SELF, signalParts } from "./access.ts";
import { difference, takenBy } from "./writes.ts";

/** Whether a call that waits for a signal is sure to sleep on, unseen, until it has one. */
export type Naps = (call: CallName, threads: number) => boolean;

export function napsIn(profile: Profile): Naps {
  if (profile.variants.some(({ rule }) => rule !== emptyHanded)) return () => false;
  const sleepsOn = optionOf(profile, "robbed-waiter") === "sleeps-on";
  // Otherwise sigwaitinfo fails if another thread takes the signal that it was woken for.
  return (call, threads) =>
    call === "sigsuspend" || call === "sigwait" || (call === "sigwaitinfo" && (sleepsOn || threads === 1));
}

/** Whether a signal for the process could wake a thread that would notice. */
export function isContested(process: SystemProcess, sig: Signal, naps: Naps): boolean {
  const threads = process.threads as CallingThread[];
  const isIndifferent = (thread: CallingThread): boolean =>
    thread.call?.phase === "asleep" &&
    naps(thread.call.name, threads.length) &&
    (threads.length === 1 || wakesHarmlessly(process, thread, sig));
  return threads.some((thread) => takenBy(thread).has(sig) && !isIndifferent(thread));
}

/** Whether choosing this sleeper for a signal comes to nothing if another thread then takes it. */
function wakesHarmlessly(process: SystemProcess, { mask, realMask, savedMask }: CallingThread, sig: Signal): boolean {
  // The process may die as the signal is sent.
  if (isUnhandled(process, sig) && !realMask.has(sig)) return false;
  // Before sigsuspend starts again it puts the old mask back, which may let in another signal.
  return !savedMask || mask.minus(savedMask).isEmpty();
}

/** Such a signal is dropped, or kills, as it is sent, unless it is blocked at that moment. */
export function isUnhandled(process: SystemProcess, sig: Signal): boolean {
  return [SIG_DFL, SIG_IGN].includes(actionOf(process, sig).handler);
}

/** If the thread falls asleep between these two: what no other may do, if that is to be left out. */
export function napAccesses(from: System, to: System, slot: number, naps: Naps): Access[] | undefined {
  const [before, after] = [from, to].map((system) => findThread(system, idOf(slot)) as CallingThread | undefined);
  if (after?.call?.phase !== "asleep" || after.woken) return undefined;
  const [old, process] = [from, to].map((system) => findProcess(system, after.pid));
  if (!naps(after.call.name, process?.threads.length ?? 0)) return undefined;
  // It has done more than fall asleep if it has dropped a timer's stale signal.
  if (old?.pending !== process?.pending || before?.pending !== after.pending) return undefined;
  const [awake, asleep] = [takenBy(before), takenBy(after)];
  const reading = (resource: Resource, set: SigSet): Access => ({
    mode: "read",
    resource,
    owner: SELF,
    parts: signalParts(set),
  });
  const accesses = [exposure(awake), reading("contested", asleep.minus(awake))];
  // Its mask may block signals as well as unblock them.
  if (after.call.name === "sigsuspend") accesses.push(reading("unhandled", difference(awake, asleep)));
  return accesses;
}
