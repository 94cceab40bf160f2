// Searches with reductions. Each rests on something that can be known only by searching: what threads may go on to do,
// that ids are never looked at, that the order of children does not matter. So the search assumes it, watches for
// evidence against it, and starts again on finding any. A search that ends with none is exact.
import type { CallName } from "../../model/calls/names.ts";
import { Exploration, type Progress } from "../explore.ts";
import type { Scenario } from "../language/scenario.ts";
import { expressionsIn } from "../language/walk.ts";
import { buildMachine, type SystemOptions } from "../machine/build.ts";
import type { Machine } from "../machine/machine.ts";
import type { Move } from "../machine/moves.ts";
import type { Program } from "../program/code.ts";
import { looksLikeId } from "../program/ids.ts";
import type { Budget } from "../search/budget.ts";
import { LimitReached } from "../search/space.ts";
import { Footprints } from "./access.ts";
import { accessesOf } from "./footprint.ts";
import { Forecast } from "./forecast.ts";
import { Lineups } from "./lineups.ts";
import { nappingCalls } from "./naps.ts";
import { PersistentSets } from "./persistent.ts";
import { Places } from "./places.ts";
import { ReducedSpace } from "./space.ts";
import { Symmetry } from "./symmetry.ts";

export interface Reduced {
  readonly exploration: Exploration<ReducedSpace>;
  readonly reductions: readonly string[];
}

/** A search is held against its forecast at this many states, and then at four times as many, and so on. */
const FIRST_REVIEW = 4096;
/** Trial runs come in rounds, until some rounds in a row have shown nothing new. */
const REHEARSAL = { runs: 8, transitions: 400, quietRounds: 2, rounds: 40 } as const;

/** One machine, with what has been learnt by running it. */
class Attempt {
  readonly machine: Machine;
  private readonly places: Places;
  private readonly lineups: Lineups;
  private readonly symmetry: Symmetry | undefined;
  private readonly scenario: Scenario;
  private readonly napping: readonly CallName[];
  private seed = 1;

  constructor(
    program: Program,
    private readonly options: SystemOptions & { readonly outcomes?: boolean },
    readonly assumes: Assumptions,
  ) {
    this.scenario = program.scenario;
    const footprints = new Footprints();
    const showsMemory = (options.outcomes ?? false) && this.scenario.globals.some(({ shown }) => shown);
    this.machine = buildMachine(this.scenario, options, {
      program,
      abstracts: assumes.abstracts,
      hopeful: assumes.hopeful,
      measure: (step) => footprints.numberOf(accessesOf(step, showsMemory, this.napping)),
    });
    this.napping = nappingCalls(this.machine.profile);
    this.lineups = new Lineups(this.machine.kernels, footprints);
    this.places = new Places(this.machine, this.lineups, footprints);
    this.symmetry = assumes.symmetric ? new Symmetry(this.machine) : undefined;
    this.machine.onPart = (part) => {
      this.places.learn(part);
      this.symmetry?.watch(part);
    };
  }

  /** Its assumptions, less those that it has found to be false. */
  get survivors(): Assumptions | undefined {
    const { assumes } = this;
    const { interpreter, observations } = this.machine;
    if (assumes.opaqueIds && (interpreter.countsWithIds || (this.options.outcomes && observations.showedId)))
      return NOTHING;
    if (interpreter.missedSiginfo && assumes.hopeful) return { ...assumes, hopeful: false };
    return this.symmetry?.wasWrong ? { ...assumes, symmetric: false } : undefined;
  }

  /** Gives up, with nothing, if an assumption fails. */
  *search(budget: Budget, isDone: (exploration: Exploration) => boolean): Generator<Progress, Reduced | undefined> {
    for (let review = FIRST_REVIEW; ; ) {
      const sets = this.assumes.opaqueIds ? yield* this.rehearse(budget) : undefined;
      const space = new ReducedSpace(this.machine, this.symmetry, sets);
      const exploration = new Exploration(space, this.machine);
      const { search } = exploration;
      let isStale = false;
      yield* exploration.run(budget, () => {
        if (sets && search.states.size >= review) {
          review *= 4;
          isStale = sets.surprises > search.states.size || !sets.forecast.standsIn(this.forecast());
        }
        return isStale || this.survivors !== undefined || isDone(exploration);
      });
      if (this.survivors) return undefined;
      // Every run that it followed is real, so only a search that claims to have seen them all needs its forecast.
      const claimsAll = !exploration.stopped && !isDone(exploration);
      if (claimsAll && (isStale || (sets && !sets.forecast.standsIn(this.forecast())))) continue;
      const reductions = [space.hasPostponed && "partial order", this.symmetry?.moved.size && "symmetry"];
      return { exploration, reductions: reductions.filter((name) => typeof name === "string") };
    }
  }

  /** A space whose transitions are single steps. */
  stepwise(): Exploration<ReducedSpace> {
    return new Exploration(new ReducedSpace(this.machine, this.symmetry, undefined), this.machine);
  }

  private forecast(): Forecast {
    const jumps = this.scenario.uses.calls.has("setjmp") || this.scenario.uses.calls.has("sigsetjmp");
    return new Forecast(this.places, this.symmetry?.moved ?? new Set(), jumps);
  }

  /** Random runs reach in moments the places that a search by breadth would meet only at its end. */
  private *rehearse(budget: Budget): Generator<Progress, PersistentSets> {
    const setsFor = (forecast: Forecast): PersistentSets =>
      new PersistentSets(this.machine, this.lineups, this.places, forecast, this.napping);
    let sets = setsFor(this.forecast());
    for (let round = 0, quiet = 0; round < REHEARSAL.rounds && quiet < REHEARSAL.quietRounds; round++) {
      const space = new ReducedSpace(this.machine, this.symmetry, sets);
      const runs = Math.min(REHEARSAL.runs + sets.forecast.size / 8, 8 * REHEARSAL.runs);
      for (let run = 0; run < runs && !this.survivors; run++) {
        this.wander(space);
        if (!budget.isDue) continue;
        yield { states: 0, depth: 0 };
        if (budget.exhausted(0)) return sets;
      }
      const forecast = this.forecast();
      quiet = sets.forecast.standsIn(forecast) && forecast.size === sets.forecast.size ? quiet + 1 : 0;
      sets = setsFor(forecast);
    }
    return sets;
  }

  private wander(space: ReducedSpace): void {
    const { machine } = this;
    const random = (count: number): number => {
      this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
      return Math.floor((this.seed / 2 ** 32) * count);
    };
    machine.start();
    machine.choices.oracle = random;
    try {
      for (let i = 0; i < REHEARSAL.transitions && !machine.stuck && !machine.isFinal; i++) {
        const chosen = space.movesFrom(machine.state);
        // Now and then it takes a move that was put off, or a thread that spins would keep the others back for ever.
        const moves = random(16) === 0 ? machine.kernel.moves : chosen;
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

interface Assumptions {
  /** The program does nothing with ids but keep them, compare them for equality and give them to calls. */
  readonly opaqueIds: boolean;
  /** Those below need the first. */
  readonly abstracts: boolean;
  readonly hopeful: boolean;
  readonly symmetric: boolean;
}

const NOTHING: Assumptions = { opaqueIds: false, abstracts: false, hopeful: false, symmetric: false };

function hopesFor({ functions, globals, eventually }: Scenario): Assumptions {
  const nodes = [...functions.flatMap(({ body }) => expressionsIn(body)), ...globals.flatMap(({ initial }) => initial)];
  if (nodes.some((node) => node.kind === "constant" && looksLikeId(node.value))) return NOTHING;
  // A cycle must close exactly, and be fair to each thread by name.
  const merges = eventually.length === 0;
  return { opaqueIds: true, abstracts: merges, hopeful: merges, symmetric: merges };
}

export class Reducer {
  private attempt: Attempt;

  constructor(
    private readonly program: Program,
    private readonly options: SystemOptions & { readonly outcomes?: boolean },
  ) {
    this.attempt = new Attempt(program, options, hopesFor(program.scenario));
  }

  *search(budget: Budget, isDone: (exploration: Exploration) => boolean): Generator<Progress, Reduced> {
    for (;;) {
      const reduced = yield* this.attempt.search(budget, isDone);
      if (reduced) return reduced;
      this.retreat();
    }
  }

  /** Searches step by step, so that the first way that it finds to anything is a shortest. */
  *searchStepwise(
    budget: Budget,
    isDone: (exploration: Exploration) => boolean,
  ): Generator<Progress, Exploration<ReducedSpace>> {
    for (; ; this.retreat()) {
      const { attempt } = this;
      const exploration = attempt.stepwise();
      yield* exploration.run(budget, () => attempt.survivors !== undefined || isDone(exploration));
      if (!attempt.survivors) return exploration;
    }
  }

  private retreat(): void {
    this.attempt = new Attempt(this.program, this.options, this.attempt.survivors ?? NOTHING);
  }
}
