// The kernel carries the value of a queued signal and never looks at it. So the values can be kept in a list apart,
// and one cached step of the kernel then serves every order of the values in its queues.
import { SI } from "../../model/abi.ts";
import type { Unfinished } from "../../model/calls/activity.ts";
import type { System } from "../../model/calls/system.ts";
import type { ListQueue, Queue } from "../../model/queue.ts";
import type { Siginfo } from "../../model/siginfo.ts";
import { slotsIn } from "../program/ids.ts";
import { VectorTable } from "../store/vectors.ts";
import type { Reply } from "./kernels.ts";

/** During a step a value is stood in for by its place in the list, from 1, or by this if the step sends it. */
const SENT = -1;
const VALUE_ARGUMENT = 2;

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** Every pending siginfo, in a fixed order. The system must be a copy that shares none of them. */
export function pendingInfos({ processes }: System): Mutable<Siginfo>[] {
  const infos: Siginfo[] = [];
  for (const process of processes) {
    infos.push(...(process.pending as ListQueue).entries);
    for (const thread of process.threads) infos.push(...(thread.pending as ListQueue).entries);
  }
  return infos;
}

export function hasPayload({ pending }: { readonly pending: Queue }): boolean {
  return (pending as ListQueue).entries.some(({ code }) => code === SI.QUEUE);
}

export function withoutPayload(call: Unfinished): { call: Unfinished; value: number } {
  if (!call.name.endsWith("sigqueue")) return { call, value: 0 };
  return { call: { ...call, args: call.args.with(VALUE_ARGUMENT, SENT) }, value: call.args[VALUE_ARGUMENT] as number };
}

/** Returns how many there are. */
export function placeStandIns(system: System): number {
  let count = 0;
  for (const info of pendingInfos(system)) if (info.code === SI.QUEUE) info.value = ++count;
  return count;
}

/** Returns the one that was there, or 0. */
export function liftStandIn(info: Mutable<Siginfo> | undefined): number {
  if (info?.code !== SI.QUEUE) return 0;
  const { value } = info;
  info.value = 0;
  return value;
}

export function carried(reply: Reply, value: number): Reply {
  const { activity, frame } = reply;
  if (value === 0) return reply;
  if (frame) return { ...reply, frame: { ...frame, info: { ...frame.info, value } } };
  return activity?.phase === "returned" && activity.info
    ? { ...reply, activity: { ...activity, info: { ...activity.info, value } } }
    : reply;
}

export class Payloads {
  private readonly lists = new VectorTable();
  private readonly held: (readonly number[])[] = [];
  private scratch = new Int32Array(16);

  /** The slots of the ids that it holds. */
  slotsHeld(list: number): readonly number[] {
    this.held[list] ??= slotsIn(this.lists.copy(list));
    return this.held[list];
  }

  valuesIn(list: number): Int32Array {
    return this.lists.copy(list);
  }

  valueOf(list: number, standIn: number): number {
    return standIn === 0 ? 0 : this.lists.at(list, standIn - 1);
  }

  /** The list that these stand-ins spell. */
  rearranged(list: number, standIns: readonly number[], sent: number): number {
    if (standIns.length > this.scratch.length) this.scratch = new Int32Array(2 * standIns.length);
    for (let i = 0; i < standIns.length; i++) {
      const standIn = standIns[i] as number;
      this.scratch[i] = standIn === SENT ? sent : this.lists.at(list, standIn - 1);
    }
    return this.lists.intern(this.scratch, 0, standIns.length);
  }
}
