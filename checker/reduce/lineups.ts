// The moves of a state of the kernel, by who makes them.
import type { SystemThread } from "../../model/calls/system.ts";
import type { SigSet } from "../../model/sigset.ts";
import { threadsOf } from "../machine/kernel-step.ts";
import type { KernelNode, Kernels } from "../machine/kernels.ts";
import type { Move } from "../machine/moves.ts";
import { slotOf } from "../program/ids.ts";
import { exposure, type Footprints, type Seat } from "./access.ts";
import { takenBy } from "./writes.ts";

/** A thread, or all the events together. There is one object for each seat. */
export interface Party extends Seat {
  readonly index: number;
}

export const OUTSIDE: Party = { index: 0, slot: -1, home: -1 };

export interface Lineup {
  /** Those that cannot move too. */
  readonly parties: readonly Party[];
  readonly moves: readonly (readonly Move[])[];
  /** A bit for each party that can do nothing but look at its signals. */
  readonly landing: number;
  /** By slot: the number of the footprint that a thread has just by being open to signals. */
  readonly exposures: readonly number[];
}

export class Lineups {
  private readonly parties = new Map<number, Party>();
  private readonly exposures = new Map<SigSet, number>();
  private readonly known: (Lineup | undefined)[] = [];

  constructor(
    private readonly kernels: Kernels,
    private readonly footprints: Footprints,
  ) {}

  of(kernel: KernelNode): Lineup {
    while (this.known.length <= kernel.id) this.known.push(undefined);
    this.known[kernel.id] ??= this.describe(kernel);
    return this.known[kernel.id] as Lineup;
  }

  private describe(kernel: KernelNode): Lineup {
    const threads = threadsOf(this.kernels.viewOf(kernel)).filter(({ exited }) => !exited);
    const parties = [...threads.map(({ tid, pid }) => this.party(slotOf(tid), slotOf(pid))), OUTSIDE];
    const slotOfMove = (move: Move): number => (move.request?.operation.kind === "event" ? OUTSIDE.slot : move.slot);
    const moves = parties.map(({ slot }) => kernel.moves.filter((move) => slotOfMove(move) === slot));
    const exposures: number[] = [];
    for (const thread of threads) exposures[slotOf(thread.tid)] = this.exposureOf(thread);
    const landing = moves.reduce(
      (bits, [move], i) => (move?.request?.operation.kind === "deliver" ? bits | (1 << i) : bits),
      0,
    );
    return { parties, moves, landing, exposures };
  }

  private exposureOf(thread: SystemThread): number {
    const { mask } = thread;
    if (!this.exposures.has(mask)) this.exposures.set(mask, this.footprints.numberOf([exposure(takenBy(thread))]));
    return this.exposures.get(mask) as number;
  }

  private party(slot: number, home: number): Party {
    const key = (slot << 16) | home;
    if (!this.parties.has(key)) this.parties.set(key, { index: this.parties.size + 1, slot, home });
    return this.parties.get(key) as Party;
  }
}
