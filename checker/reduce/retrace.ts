// From a way through a reduced space back to a run of the scenario.
import { type Exploration, keyOf } from "../explore.ts";
import { threadsOf } from "../machine/kernel-step.ts";
import { memoryAt } from "../machine/layout.ts";
import type { Machine } from "../machine/machine.ts";
import type { Move } from "../machine/moves.ts";
import { looksLikeId, slotOf } from "../program/ids.ts";
import type { Failure } from "../result.ts";
import type { Turn } from "../run.ts";
import { upToLimit } from "../search/space.ts";
import type { ReducedSpace } from "./space.ts";

interface Footstep {
  readonly turn: Turn;
  /** Of the state that it led to. */
  readonly likeness: string;
}

/** A run of a reduced machine that goes wrong. */
export interface Trail {
  readonly failure: Failure;
  readonly footsteps: readonly Footstep[];
  /** For a lasso, how many of the last repeat. */
  readonly loop?: number;
}

/** The steps that the space takes during `work`. */
export function footstepsOf(space: ReducedSpace, work: (taken: Footstep[]) => void): Footstep[] {
  const { machine } = space;
  const taken: Footstep[] = [];
  space.onStep = ({ name }) =>
    taken.push({ turn: { move: name, choices: machine.choices.made }, likeness: likenessOf(machine) });
  work(taken);
  space.onStep = undefined;
  return taken;
}

/** To the first failure that a search has found. */
export function trailOf(exploration: Exploration<ReducedSpace>): Trail | undefined {
  const { space, first } = exploration;
  if (!first) return undefined;
  const footsteps = exploration.legsOf(first.way).flatMap(({ from, arrives }) => {
    let leg: Footstep[] | undefined;
    footstepsOf(space, (taken) => {
      const visit = (actor: number): void => {
        const transition = taken.splice(0);
        if (arrives(actor)) leg ??= transition;
      };
      upToLimit(() => {
        space.expand(from, visit);
        if (!leg) space.expandPostponed(from, visit);
      });
    });
    return leg as Footstep[];
  });
  return { failure: first.failure, footsteps, loop: first.way.cycle?.length };
}

/** The turns that take the exact machine to the same failure, in as many steps. */
export function retrace(exact: Machine, { failure, footsteps, loop }: Trail): Turn[] {
  // While a goal is awaited, nothing is renamed or left out of a state.
  return loop ? footsteps.map(({ turn }) => turn) : follow(exact, footsteps, failure);
}

/** A search in depth for a run whose states are like these. */
function follow(machine: Machine, footsteps: readonly Footstep[], failure: Failure): Turn[] {
  interface Branch {
    readonly state: Int32Array;
    readonly depth: number;
    readonly turn?: Turn;
    readonly before?: Branch;
  }
  machine.start();
  const open: Branch[] = [{ state: machine.state.slice(0, machine.length), depth: 0 }];
  const seen = new Set<string>();
  for (let branch = open.pop(); branch; branch = open.pop()) {
    const { state, depth } = branch;
    if (depth === footsteps.length) {
      const turns: Turn[] = [];
      for (let at: Branch | undefined = branch; at?.turn; at = at.before) turns.push(at.turn);
      return turns.reverse();
    }
    const before = branch;
    const alike: Branch[] = [];
    const visit = (_: number, { name }: Move): void => {
      const isLast = depth + 1 === footsteps.length;
      if (isLast ? !fails(machine, failure) : likenessOf(machine) !== footsteps[depth]?.likeness) return;
      const next = machine.state.slice(0, machine.length);
      if (seen.size === seen.add(`${depth} ${next}`).size) return;
      alike.push({ state: next, depth: depth + 1, turn: { move: name, choices: machine.choices.made }, before });
    };
    machine.load(state);
    for (const move of machine.kernel.moves) upToLimit(() => machine.expandMove(state, move, visit));
    open.push(...alike.reverse());
  }
  throw new Error("a run of the reduced search is no run of the scenario");
}

function fails({ faults }: Machine, failure: Failure): boolean {
  return faults.some((fault) => keyOf(fault) === keyOf(failure));
}

/** Much of the state, in a form that depends neither on ids, nor on order, nor on what a machine may leave out. */
function likenessOf(machine: Machine): string {
  const { kernels, threads, memories, state, stuck } = machine;
  const blind = (value: unknown): string =>
    JSON.stringify(value, (_, part) => (typeof part === "number" && looksLikeId(part) ? "id" : part));
  const system = kernels.viewOf(machine.kernel);
  const ofThreads = threadsOf(system).map(({ tid, mask, pending, woken, stopped, returning, call, connection }) => {
    const node = machine.threadAt(slotOf(tid));
    const calls = node && threads.stackOf(node).frames.map((frame) => frame.calls);
    return blind([calls, mask, pending.signals, woken, stopped, returning, call?.phase, connection]);
  });
  const ofProcesses = system.processes.map(({ pid, pending, zombie, timers, promised, schedules }) => {
    const memory = memories.wordsOf(state[memoryAt(slotOf(pid))] as number);
    return blind([[...memory], pending.signals, zombie, timers, promised, schedules]);
  });
  return `${stuck} ${ofThreads.sort()} ${ofProcesses.sort()} ${system.deadlines.keys.length}`;
}

/** The most steps of one thread that `shorten` tries to leave out together. */
const MAX_AT_ONCE = 12;

/**
 * Leaves out steps that the failure does not need: those that a reduction took early, and turns of a loop.
 * `more` says whether there is time to try again.
 */
export function shorten(machine: Machine, given: readonly Turn[], failure: Failure, more: () => boolean): Turn[] {
  let turns = [...given];
  for (let before = Infinity; turns.length < before && more(); ) {
    before = turns.length;
    for (let i = turns.length - 2; i >= 0; i--) {
      if (!more()) return turns;
      const { move } = turns[i] as Turn;
      const own = [...turns.keys()].filter((j) => j >= i && j < turns.length - 1 && turns[j]?.move === move);
      for (let count = 1; count <= Math.min(own.length, MAX_AT_ONCE); count++) {
        const shorter = turns.filter((_, j) => !own.slice(0, count).includes(j));
        if (!leadsTo(machine, shorter, failure)) continue;
        turns = shorter;
        break;
      }
    }
  }
  return turns;
}

function leadsTo(machine: Machine, turns: readonly Turn[], failure: Failure): boolean {
  machine.start();
  for (const turn of turns) {
    const move = machine.stuck ? undefined : machine.kernel.moves.find(({ name }) => name === turn.move);
    // With steps left out, too many threads may be alive at once.
    if (!move || !upToLimit(() => machine.stepWith(machine.state, move, turn.choices))) return false;
    if (String(machine.choices.made) !== String(turn.choices)) return false;
  }
  return fails(machine, failure);
}
