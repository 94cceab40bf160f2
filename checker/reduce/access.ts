// What steps touch. Two steps commute unless one writes something that the other reads or writes.
import type { BitSet, SigSet } from "../../model/sigset.ts";

const OF_THREAD = [
  /** By signal: whether it is blocked, pending for the thread, or has woken it. The part REST is all else. */
  "thread",
  /** Whether it has exited, and whether its id still names it. */
  "exit",
  "identity",
] as const;

const OF_PROCESS = [
  /** All that is not named below. */
  "process",
  /** By signal: what is pending for it, and which of its threads could take that. */
  "queue",
  "takers",
  /** By signal: it was sent when it mattered whether a thread that waits for it was asleep. */
  "contested",
  "unhandled",
  "actions",
  "descriptors",
  /** What wait would look at. */
  "children",
  /** By mutex. */
  "locked",
  "unlocked",
  /** By address. */
  "memory",
  /** The order of the writes to what `always` and `eventually` read. */
  "conditions",
] as const;

export type Resource =
  | (typeof OF_THREAD)[number]
  | (typeof OF_PROCESS)[number]
  /** By pipe: the bytes put in, the bytes taken out, and who has it open. */
  | "put"
  | "take"
  | "ends"
  /** By pipe: the space in one that may be nearly full. */
  | "room"
  /** Deadlines, and what outsiders and peers have yet to do. */
  | "outside"
  /** The order in which threads and processes are made. */
  | "creation"
  /** To read it is to read the whole kernel. To write it is to commute with nothing. */
  | "everything";

export interface Access {
  /**
   * `add`: a write that commutes with its like. `await`: a read by a call that sleeps until it can succeed, so that
   * it is all one whether the write comes before the call or after, unless a signal can end the sleep.
   */
  readonly mode: "read" | "write" | "add" | "await";
  readonly resource: Resource;
  /** The slot of the thread or the process, or SELF; 0 for what belongs to the whole system. */
  readonly owner: number;
  readonly parts: bigint;
  /** It matters if the step is to be taken ahead of others, but not if another is to be taken ahead of it. */
  readonly leading?: boolean;
  /** For `await`, the slot of the thread that waits. */
  readonly sleeper?: number;
}

/** The thread that takes the step, or its process. */
export const SELF = -1;
export const WHOLE = -1n;
export const REST = 1n << 64n;

/** The slots of a thread and of its process. */
export interface Seat {
  readonly slot: number;
  readonly home: number;
}

/** A set of accesses: a bit for each, by its number in the table. */
export type Footprint = bigint;

export function part(index: number): bigint {
  return 1n << BigInt(index);
}

export function signalParts(set: SigSet): bigint {
  const { low, high } = set as BitSet;
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

export function scopeOf(resource: Resource): "slot" | "home" | undefined {
  if ((OF_THREAD as readonly Resource[]).includes(resource)) return "slot";
  return (OF_PROCESS as readonly Resource[]).includes(resource) ? "home" : undefined;
}

/** A signal may come before any step, and its handler then runs first. */
export function exposure(open: SigSet): Access {
  return { mode: "read", resource: "thread", owner: SELF, parts: signalParts(open) | REST, leading: true };
}

export function changes({ mode }: Access): boolean {
  return mode === "write" || mode === "add";
}

/** What is known of the whole search, and bears on whether two accesses conflict. */
export interface Circumstances {
  /** Symmetry has moved threads or processes among these slots, so that each may stand for any. */
  readonly moved: ReadonlySet<number>;
  /** Whether another thread or an event ever signals the thread in this slot. */
  isSignalled(slot: number): boolean;
}

/** Whether a step that `one` is about to take must keep its order with one that `other` may take later. */
function conflict(now: Access, one: Seat, later: Access, other: Seat, given: Circumstances): boolean {
  if ((!changes(now) && !changes(later)) || (now.mode === "add" && later.mode === "add")) return false;
  const sleeper = now.sleeper ?? later.sleeper;
  if (sleeper !== undefined && !given.isSignalled(sleeper)) return false;
  if (now.resource === "everything") return later.resource !== "memory" && later.resource !== "conditions";
  if (later.resource === "everything") return now.resource !== "memory" && now.resource !== "conditions";
  if (now.resource !== later.resource || (now.parts & later.parts) === 0n) return false;
  const scope = scopeOf(now.resource);
  if (!scope) return true;
  const first = now.owner === SELF ? one[scope] : now.owner;
  const second = later.owner === SELF ? other[scope] : later.owner;
  const areOwn = now.owner === SELF && later.owner === SELF;
  return first === second || (!areOwn && given.moved.has(first) && given.moved.has(second));
}

interface Entry {
  readonly access: Access;
  readonly bit: Footprint;
}

class AccessTable {
  private readonly entries: Entry[] = [];
  private readonly byResource = new Map<Resource, Entry[]>();

  footprintOf(accesses: readonly Access[]): Footprint {
    let footprint = 0n;
    for (const access of accesses) if (access.parts !== 0n) footprint |= this.entryFor(access).bit;
    return footprint;
  }

  /** All the accesses that pass a test, or all of those to one resource. */
  where(test: (access: Access) => boolean, resource?: Resource): Footprint {
    let footprint = 0n;
    for (const { access, bit } of resource ? (this.byResource.get(resource) ?? []) : this.entries)
      if (test(access)) footprint |= bit;
    return footprint;
  }

  /** Those by `other` with which any of these by `one` conflict. */
  rivalsOf(accesses: readonly Access[], one: Seat, other: Seat, given: Circumstances): Footprint {
    let rivals = 0n;
    for (const now of accesses) {
      const test = (later: Access): boolean => conflict(now, one, later, other, given);
      rivals |=
        now.resource === "everything"
          ? this.where(test)
          : this.where(test, now.resource) | this.where(test, "everything");
    }
    return rivals;
  }

  accessesIn(footprint: Footprint): Access[] {
    const digits = footprint.toString(2);
    return this.entries.filter((_, i) => digits[digits.length - 1 - i] === "1").map(({ access }) => access);
  }

  private entryFor(access: Access): Entry {
    const { mode, resource, owner, parts, leading, sleeper } = access;
    const alike = this.byResource.get(resource) ?? [];
    for (const entry of alike) {
      const it = entry.access;
      if (
        it.owner === owner &&
        it.mode === mode &&
        it.leading === leading &&
        it.sleeper === sleeper &&
        it.parts === parts
      )
        return entry;
    }
    // They all have one shape, for speed.
    const entry = { access: { mode, resource, owner, parts, leading, sleeper }, bit: part(this.entries.length) };
    this.entries.push(entry);
    alike.push(entry);
    this.byResource.set(resource, alike);
    return entry;
  }
}

/** Numbers the footprints of the kernel's steps, for its edges to hold. */
export class Footprints {
  readonly table = new AccessTable();
  readonly all: Footprint[] = [];
  private readonly numbers = new Map<Footprint, number>();

  numberOf(accesses: readonly Access[]): number {
    const footprint = this.table.footprintOf(accesses);
    if (!this.numbers.has(footprint)) this.numbers.set(footprint, this.all.push(footprint) - 1);
    return this.numbers.get(footprint) as number;
  }
}
