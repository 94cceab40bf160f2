// A scenario's states, less those that its reductions show to add nothing.
import type { Machine } from "../machine/machine.ts";
import type { Move } from "../machine/moves.ts";
import type { Failure } from "../result.ts";
import type { Space } from "../search/space.ts";
import { Inclusion } from "./inclusion.ts";
import type { PersistentSets } from "./persistent.ts";
import type { Symmetry } from "./symmetry.ts";

/** Bounds a transition of a thread that spins by itself. */
const MAX_JOINED = 32;
const MAX_MOVES = 1 << 20;

export class ReducedSpace implements Space<Failure> {
  readonly state: Int32Array;
  readonly inclusion: Inclusion | undefined;
  isPartial = false;
  /** Some state has had moves put off. */
  hasPostponed = false;
  /** Told of each step of a transition, before the state is put in order. */
  onStep: ((move: Move) => void) | undefined = undefined;
  private chosen: readonly Move[] = [];
  private offered: readonly Move[] = [];

  /** With no `sets`, every transition is one step, and so each state is as far from the first as it really is. */
  constructor(
    readonly machine: Machine,
    private readonly symmetry: Symmetry | undefined,
    private readonly sets: PersistentSets | undefined,
    widens: boolean,
  ) {
    this.state = machine.state;
    this.inclusion = widens ? new Inclusion(machine) : undefined;
  }

  get length(): number {
    return this.machine.length;
  }

  get faults(): readonly Failure[] {
    return this.machine.faults;
  }

  get stuck(): boolean {
    return this.machine.stuck;
  }

  get isFinal(): boolean {
    return this.machine.isFinal;
  }

  get awaited(): number {
    return this.machine.awaited;
  }

  get postponed(): number[] {
    return this.rest.map(({ actor }) => actor);
  }

  start(): void {
    this.machine.start();
  }

  expand(from: Int32Array, visit: (actor: number) => void): void {
    this.takeAll(from, this.movesFrom(from), visit);
  }

  expandPostponed(from: Int32Array, visit: (actor: number) => void): void {
    this.takeAll(from, this.rest, visit);
  }

  widen(): void {
    this.inclusion?.widen();
  }

  /** The moves that `expand` takes. */
  movesFrom(from: Int32Array): readonly Move[] {
    const { machine } = this;
    machine.load(from);
    this.offered = machine.kernel.moves;
    this.chosen = this.sets?.smallest(MAX_MOVES) ?? this.offered;
    this.isPartial = this.chosen.length < this.offered.length;
    this.hasPostponed ||= this.isPartial;
    const twins = this.symmetry?.twins();
    if (!twins) return this.chosen;
    const hasTwin = ({ slot, request }: Move): boolean =>
      this.chosen.some((other) => other.slot === twins.get(slot) && other.request === request);
    return this.chosen.filter((move) => !hasTwin(move));
  }

  /** One transition: the move, and then each step that is the only one worth trying, with no state stored between. */
  take(first: Move): void {
    const { machine, sets } = this;
    const { choices } = machine;
    // Fairness is judged from who can move in each state, so none is passed over while a goal is awaited.
    const most = sets && machine.awaited === 0 ? MAX_JOINED : 1;
    for (let move: Move | undefined = first, count = 1; move; count++) {
      const asked = choices.count;
      machine.step(move);
      this.onStep?.(move);
      if (machine.stuck) return;
      const hasBranched = count > 1 && choices.count > asked;
      if (count === most || hasBranched || machine.faults.length > 0 || machine.isFinal) break;
      move = sets?.smallest(1)?.[0];
      this.hasPostponed ||= move !== undefined && machine.kernel.moves.length > 1;
    }
    this.symmetry?.normalize();
  }

  private get rest(): Move[] {
    return this.offered.filter((move) => !this.chosen.includes(move));
  }

  private takeAll(from: Int32Array, moves: readonly Move[], visit: (actor: number) => void): void {
    const { machine } = this;
    for (const move of moves) {
      machine.choices.reset();
      do {
        machine.load(from);
        this.take(move);
        visit(move.actor);
      } while (machine.choices.advance());
    }
  }
}
