// Breadth-first search, so that the first way found to any state is a shortest one.
import { StateSet } from "../store/states.ts";
import { grown } from "../store/vectors.ts";
import { Graph } from "./fair-cycle.ts";
import type { Space } from "./space.ts";

const NO_STATE = -1;

/** A state, or with `fault` the transition from it that has that fault. The first state is reached from none. */
export interface Sighting<Fault> {
  readonly state: number;
  readonly fault?: Fault;
}

export interface Listener<Fault> {
  fault(fault: Fault, at: Sighting<Fault>): void;
  /** The space is still in that state. */
  final(at: Sighting<Fault>): void;
}

export class BreadthFirst<Fault> {
  readonly states = new StateSet();
  /** The transitions among the states that still await a goal. */
  readonly graph = new Graph();
  transitions = 0;
  /** Every run of this many transitions has been followed. */
  depth = 0;
  private parents = new Int32Array(64);
  private current = NO_STATE;
  private endOfLayer = 1;
  private readonly from: Int32Array;

  constructor(
    private readonly space: Space<Fault>,
    private readonly listener: Listener<Fault>,
  ) {
    this.from = new Int32Array(space.state.length);
  }

  get isComplete(): boolean {
    return this.current + 1 === this.states.size && this.transitions > 0;
  }

  /** Expands one state. */
  advance(): void {
    if (this.transitions === 0) {
      this.space.start();
      this.visit(0);
      return;
    }
    this.states.read(++this.current, this.from);
    this.space.expand(this.from, this.visit);
    if (this.current + 1 === this.endOfLayer) {
      this.endOfLayer = this.states.size;
      this.depth++;
    }
  }

  /** The states on a shortest way to this one, itself included. */
  pathTo(state: number): number[] {
    const path: number[] = [];
    for (let at = state; at !== NO_STATE; at = this.parents[at] as number) path.push(at);
    return path.reverse();
  }

  vectorOf(state: number): Int32Array {
    return this.from.slice(0, this.states.read(state, this.from));
  }

  private readonly visit = (actor: number): void => {
    const { space, states, current } = this;
    this.transitions++;
    if (space.faults.length > 0)
      for (const fault of space.faults) this.listener.fault(fault, { state: current, fault });
    if (space.stuck) {
      this.graph.addEdge(current, NO_STATE, actor);
      return;
    }
    const known = states.size;
    const id = states.add(space.state, space.length);
    this.graph.addEdge(current, id, actor);
    if (id < known) return;
    if (id === this.parents.length) this.parents = grown(this.parents, id + 1);
    this.parents[id] = current;
    if (space.awaited !== 0) this.graph.addState(id, space.awaited);
    if (space.isFinal) this.listener.final({ state: id });
  };
}
