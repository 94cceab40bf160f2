// Finds a weakly fair cycle among the states that await a goal. A cycle is fair if each actor moves somewhere on it or
// cannot move somewhere on it, so there is one exactly when a whole strongly connected component is fair.
import { grown } from "../store/vectors.ts";

export interface Edge {
  readonly from: number;
  readonly to: number;
  readonly actor: number;
}

const FINISHED = 2 ** 31 - 1;

export class Graph {
  /** For each state: the goals that it awaits, and where its edges start and end. */
  private awaited = new Int32Array(0);
  private starts = new Int32Array(0);
  private ends = new Int32Array(0);
  /** Pairs of a target and an actor. */
  private edges = new Int32Array(64);
  private used = 0;
  private size = 0;

  addState(state: number, awaited: number): void {
    this.size = state + 1;
    if (state >= this.awaited.length) {
      this.awaited = grown(this.awaited, this.size);
      this.starts = grown(this.starts, this.size);
      this.ends = grown(this.ends, this.size);
    }
    this.awaited[state] = awaited;
  }

  /** A state's edges must be added together. Those of a state that awaits nothing are dropped. */
  addEdge(from: number, to: number, actor: number): void {
    if (!this.awaits(from)) return;
    if (this.used === this.edges.length) this.edges = grown(this.edges, this.used + 2);
    if (this.ends[from] === 0) this.starts[from] = this.used;
    this.edges[this.used++] = to;
    this.edges[this.used++] = actor;
    this.ends[from] = this.used;
  }

  /** Keeps a state off every cycle. */
  dropEdges(from: number): void {
    if (this.awaits(from)) this.ends[from] = this.starts[from] as number;
  }

  /** A fair cycle that never reaches the goal, from the earliest state that is on one. Yields now and then. */
  *fairCycle(goal: number): Generator<void, Edge[] | undefined> {
    let best: number[] | undefined;
    for (const members of this.components(1 << goal)) {
      if (members === undefined) yield;
      else if ((best?.[0] ?? Infinity) > (members[0] as number) && this.isFair(members)) best = members;
    }
    return best && this.tour(best);
  }

  awaits(state: number, goals = -1): boolean {
    return state >= 0 && state < this.size && ((this.awaited[state] as number) & goals) !== 0;
  }

  private edgesOf(from: number): Edge[] {
    const edges: Edge[] = [];
    for (let at = this.starts[from] as number; at < (this.ends[from] as number); at += 2)
      edges.push({ from, to: this.edges[at] as number, actor: this.edges[at + 1] as number });
    return edges;
  }

  /** Tarjan's algorithm, without recursion. Yields each component that has a cycle, sorted, and nothing at times. */
  private *components(goals: number): Generator<number[] | undefined> {
    const low = new Int32Array(this.size);
    const cursor = this.starts.slice();
    const open: number[] = [];
    const path: number[] = [];
    const heights: number[] = [];
    const enter = (state: number): void => {
      path.push(state);
      low[state] = open.push(state);
      heights.push(open.length);
    };
    for (let root = 0, work = 1; root < this.size; root++) {
      if (low[root] === 0 && this.awaits(root, goals)) enter(root);
      for (let state = path.at(-1); state !== undefined; state = path.at(-1)) {
        if (work++ % 65536 === 0) yield undefined;
        const at = cursor[state] as number;
        if (at < (this.ends[state] as number)) {
          const next = this.edges[at] as number;
          if (this.awaits(next, goals) && low[next] === 0) enter(next);
          else {
            if (this.awaits(next, goals)) low[state] = Math.min(low[state] as number, low[next] as number);
            cursor[state] = at + 2;
          }
          continue;
        }
        path.pop();
        const height = heights.pop() as number;
        if (low[state] !== height) continue;
        const members = open.splice(height - 1);
        for (const member of members) low[member] = FINISHED;
        if (members.length > 1 || this.edgesOf(state).some(({ to }) => to === state))
          yield members.sort((a, b) => a - b);
      }
    }
  }

  private isFair(members: readonly number[]): boolean {
    const inside = new Set(members);
    const starved = this.actorsAt(members[0] as number);
    for (const member of members) {
      for (const edge of this.edgesOf(member)) if (inside.has(edge.to)) this.excuse(starved, edge);
      if (starved.size === 0) return true;
    }
    return false;
  }

  private actorsAt(state: number): Set<number> {
    return new Set(this.edgesOf(state).map(({ actor }) => actor));
  }

  /** Strikes off the actor that takes this edge, and those that cannot move after it. */
  private excuse(starved: Set<number>, { to, actor }: Edge): Set<number> {
    const able = this.actorsAt(to);
    for (const waiting of starved) if (waiting === actor || !able.has(waiting)) starved.delete(waiting);
    return starved;
  }

  /** From the first member, goes each time to the nearest edge that excuses an actor, and at last goes back. */
  private tour(members: readonly number[]): Edge[] {
    const inside = new Set(members);
    const home = members[0] as number;
    const starved = this.actorsAt(home);
    const cycle: Edge[] = [];
    for (let at = home; starved.size > 0 || at !== home; at = cycle.at(-1)?.to ?? home) {
      const helps = (edge: Edge): boolean => this.excuse(new Set(starved), edge).size < starved.size;
      for (const edge of this.nearest(at, inside, starved.size > 0 ? helps : ({ to }) => to === home)) {
        this.excuse(starved, edge);
        cycle.push(edge);
      }
    }
    return cycle;
  }

  private nearest(start: number, inside: ReadonlySet<number>, wanted: (edge: Edge) => boolean): Edge[] {
    const reachedBy = new Map<number, Edge | undefined>([[start, undefined]]);
    for (const state of reachedBy.keys()) {
      for (const edge of this.edgesOf(state).filter(({ to }) => inside.has(to))) {
        if (wanted(edge)) {
          const path: Edge[] = [];
          for (let last: Edge | undefined = edge; last; last = reachedBy.get(last.from)) path.push(last);
          return path.reverse();
        }
        if (!reachedBy.has(edge.to)) reachedBy.set(edge.to, edge);
      }
    }
    throw new Error("a fair component has no fair cycle");
  }
}
