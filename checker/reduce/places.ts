// What threads have been seen to do, and so may do again. A place is a thread's whole stack, so its arguments, its
// loop counters and its handlers are known exactly, and no analysis of the program is needed.
import { NO_SIGNALS } from "../../model/sigset.ts";
import type { Machine, Part } from "../machine/machine.ts";
import type { ThreadNode } from "../machine/threads.ts";
import { slotOf } from "../program/ids.ts";
import { type Access, exposure, type Footprint, type Footprints, part, SELF, WHOLE } from "./access.ts";
import type { Lineups } from "./lineups.ts";

/** A set of the values of queued signals has a bit for each of the first that are seen, up to this many. */
const MAX_VALUES = 28;
/** The bit for any later value, and for a step that takes none. */
export const NO_VALUE = 1 << MAX_VALUES;
/** In place of a value: the step is a pthread_join() that succeeds. */
export const JOINED = NO_VALUE << 1;

export interface Place {
  readonly index: number;
  /** None for the events, and for a thread whose program is over. */
  readonly node: ThreadNode | undefined;
  /** By its next step or by a signal that lands there; and by the second alone. */
  touches: Footprint;
  landing: Footprint;
  /** The values that its next step sends. */
  sends: number;
  /** The slot of the thread that its next step joins. */
  readonly joins: number | undefined;
  /** Its next step is a read(). */
  readonly reads: boolean;
  /** With the values that it must take from a queue to get there. */
  readonly next: Map<Place, number>;
  /** Where it gets to by taking a byte from a pipe. */
  readonly afterByte: Set<Place>;
  readonly spawns: Set<Place>;
  readonly forks: Set<Place>;
  /** To pass quickly over what is known: two bits for each footprint, and the latest of `next`. */
  readonly seen: number[];
  lastNext: Place | undefined;
}

const ENDS_RUN: Access = { mode: "write", resource: "everything", owner: 0, parts: WHOLE, leading: true };

export class Places {
  readonly all: Place[] = [];
  /** Where all the events are, as if they were one thread that never moves. */
  readonly outside = this.create(undefined);
  /** By the number of the thread's node. */
  private readonly byNode: (Place | undefined)[] = [this.create(undefined)];
  private readonly values = new Map<number, number>();
  /** The addresses that `always` and `eventually` read. */
  private readonly watched = new Set<number>();

  constructor(
    private readonly machine: Machine,
    private readonly lineups: Lineups,
    readonly footprints: Footprints,
  ) {
    const { code, conditions } = machine.interpreter.program;
    for (const instruction of code) {
      if (instruction.op !== "load" || !conditions.includes(instruction.routine)) continue;
      const { base, variable } = instruction.storage;
      for (let i = 0; i < (variable.length ?? 1); i++) this.watched.add(base + i);
    }
    this.outside.touches = footprints.table.footprintOf([
      { mode: "read", resource: "outside", owner: 0, parts: WHOLE },
    ]);
    this.of(undefined).touches = footprints.table.footprintOf([exposure(NO_SIGNALS)]);
  }

  get valueCount(): number {
    return this.values.size;
  }

  of(node: ThreadNode | undefined): Place {
    const id = node?.id ?? 0;
    while (this.byNode.length <= id) this.byNode.push(undefined);
    this.byNode[id] ??= this.create(node);
    return this.byNode[id];
  }

  bitOf(value: number): number {
    if (!this.values.has(value) && this.values.size < MAX_VALUES) this.values.set(value, 1 << this.values.size);
    return this.values.get(value) ?? NO_VALUE;
  }

  /** The machine has just done this part of a step. */
  learn({ move, thread, input, kernel }: Part): void {
    const { machine } = this;
    const kind = kernel?.request.operation.kind;
    const place = kind === "event" ? this.outside : this.of(thread);
    const edge = kernel?.edge;
    const footprint = edge?.footprint ?? (this.lineups.of(machine.kernel).exposures[move.slot] as number);
    const key = 2 * footprint + (kind === "deliver" ? 1 : 0);
    if (place.seen[key >> 5] === undefined || ((place.seen[key >> 5] as number) & (1 << key)) === 0)
      this.touch(place, key);
    // A run that is cut short at a bound takes with it every step that was put off.
    if (machine.stuck) this.touch(place, 2 * this.footprints.numberOf([ENDS_RUN]) + (key & 1));
    if (kind === "event") return;
    const effect = edge?.effect;
    const next = this.of(machine.threadAt(effect?.kind === "executed" ? move.home : move.slot));
    const result = edge?.reply?.activity;
    if (place.reads && result?.phase === "returned" && result.value === 1) place.afterByte.add(next);
    if (edge ? next === place && !effect : next === place.lastNext) return;
    place.lastNext = edge ? undefined : next;
    const hasJoined = place.joins !== undefined && result?.phase === "returned" && result.value === 0;
    const value = edge?.taken ? this.bitOf(input) : hasJoined ? JOINED : NO_VALUE;
    const values = place.next.get(next) ?? 0;
    if ((values & value) === 0) place.next.set(next, values | value);
    if (effect?.kind === "spawned") place.spawns.add(this.of(machine.threadAt(slotOf(effect.tid))));
    else if (effect?.kind === "forked") place.forks.add(this.of(machine.threadAt(slotOf(effect.pid))));
  }

  private touch(place: Place, key: number): void {
    const footprint = this.footprints.all[key >> 1] as Footprint;
    while (place.seen.length <= key >> 5) place.seen.push(0);
    place.seen[key >> 5] = (place.seen[key >> 5] as number) | (1 << key);
    place.touches |= footprint;
    if (key & 1) place.landing |= footprint;
  }

  private create(node: ThreadNode | undefined): Place {
    const operation = node?.request?.operation;
    const call = operation?.kind === "call" ? operation.call : undefined;
    const place: Place = {
      index: this.all.length,
      node,
      touches: node ? this.footprints.table.footprintOf(this.accessesAt(node)) : 0n,
      landing: 0n,
      sends: node && call?.name.endsWith("sigqueue") ? this.bitOf(node.value) : 0,
      joins: call?.name === "pthread_join" ? slotOf(call.args[0] as number) : undefined,
      reads: call?.name === "read",
      next: new Map(),
      afterByte: new Set(),
      spawns: new Set(),
      forks: new Set(),
      seen: [],
      lastNext: undefined,
    };
    this.all.push(place);
    return place;
  }

  private accessesAt({ kind, address }: ThreadNode): Access[] {
    const accesses = [exposure(NO_SIGNALS)];
    if (kind === "fail") accesses.push(ENDS_RUN);
    if (kind === "load" || kind === "store") accesses.push(memoryAccess(kind === "load" ? "read" : "write", address));
    if (kind === "store" && this.watched.has(address))
      accesses.push({ mode: "write", resource: "conditions", owner: SELF, parts: WHOLE });
    return accesses;
  }
}

export function memoryAccess(mode: "read" | "write", address: number): Access {
  return { mode, resource: "memory", owner: SELF, parts: part(address) };
}
