// Random runs. They reach in moments the places, and often the failures, that a search by breadth meets only at its end.
import type { Machine } from "../machine/machine.ts";
import type { Move } from "../machine/moves.ts";
import { LimitReached } from "../search/space.ts";
import { footstepsOf, type Trail } from "./retrace.ts";
import type { ReducedSpace } from "./space.ts";

const MAX_TRANSITIONS = 300;
/** Now and then it takes a move that was put off, or a thread that spins would keep the others back for ever. */
const STRAY_EVERY = 48;

export class Rehearsal {
  /** The shortest of its runs that went wrong. */
  trail: Trail | undefined;
  /** How many states of the kernel it was the first to meet. */
  kernelsMet = 0;
  /** The same runs every time, so that a result does not vary. */
  private seed = 1;
  private readonly random = (count: number): number => {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.seed / 2 ** 32) * count);
  };

  constructor(private readonly machine: Machine) {}

  run(space: ReducedSpace): void {
    const { machine, seed } = this;
    const known = machine.kernels.size;
    let steps = 0;
    space.onStep = () => steps++;
    this.wander(space);
    space.onStep = undefined;
    this.kernelsMet += machine.kernels.size - known;
    if (machine.faults.length === 0 || steps >= (this.trail?.footsteps.length ?? Infinity)) return;
    this.seed = seed;
    const footsteps = footstepsOf(space, () => this.wander(space));
    const [failure] = machine.faults;
    if (failure) this.trail = { failure, footsteps };
  }

  private wander(space: ReducedSpace): void {
    const { machine, random } = this;
    machine.start();
    machine.choices.oracle = random;
    try {
      for (let i = 0; i < MAX_TRANSITIONS && machine.faults.length === 0 && !machine.isFinal && !machine.stuck; i++) {
        const chosen = space.movesFrom(machine.state);
        const moves = random(STRAY_EVERY) === 0 ? machine.kernel.moves : chosen;
        machine.choices.reset();
        space.take(moves[random(moves.length)] as Move);
      }
    } catch (error) {
      if (!(error instanceof LimitReached)) throw error;
    } finally {
      machine.choices.oracle = undefined;
    }
  }
}
