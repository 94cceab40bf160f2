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
  /** For a state that was expanded in part: a state that it leads to, plus one. Following these ends at one that was not. */
  private onward = new Int32Array(0);
  /** For the state in hand: where such a chain from one of its successors ends, unless they all come back to it. */
  private escape: number | undefined;
  private leadsBack = false;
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
    this.escape = undefined;
    this.leadsBack = false;
    try {
      this.space.expand(this.from, this.visit);
      if (this.space.isPartial) this.settlePostponed();
    } catch (error) {
      // The actors that it did not get to would seem unable to move, and a cycle that starves them would seem fair.
      this.graph.dropEdges(this.current);
      throw error;
    }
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

  /**
   * Transitions may be put off as long as a state can be reached that puts off none. While a goal is awaited there
   * must be such a state on every cycle, and every cycle has a transition back to a state that is no later.
   */
  private settlePostponed(): void {
    const { space, graph, current, escape: target } = this;
    const awaits = graph.awaits(current);
    if (target === undefined || (awaits && this.leadsBack)) {
      space.expandPostponed(this.from, this.visit);
      return;
    }
    if (current >= this.onward.length) this.onward = grown(this.onward, current + 1);
    this.onward[current] = target + 1;
    if (awaits) for (const actor of space.postponed) graph.addEdge(current, NO_STATE, actor);
  }

  private endOfChain(state: number): number {
    const { onward } = this;
    let end = state;
    while (end < onward.length && onward[end] !== 0) end = (onward[end] as number) - 1;
    for (let at = state; at !== end; ) {
      const next = (onward[at] as number) - 1;
      onward[at] = end + 1;
      at = next;
    }
    return end;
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
    space.widen?.();
    const known = states.size;
    const id = states.add(space.state, space.length);
    this.graph.addEdge(current, id, actor);
    if (space.isPartial) {
      const end = this.escape ?? this.endOfChain(id);
      if (end !== current) this.escape = end;
      this.leadsBack ||= id <= current;
    }
    if (id < known) return;
    if (id === this.parents.length) this.parents = grown(this.parents, id + 1);
    this.parents[id] = current;
    if (space.awaited !== 0) this.graph.addState(id, space.awaited);
    if (space.isFinal) this.listener.final({ state: id });
  };
}
