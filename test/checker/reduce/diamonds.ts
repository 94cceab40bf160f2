// Two steps whose footprints do not conflict must lead to the same states in either order. This sees a missing read
// in the state where it happens, whether or not the program goes on to show the difference.
import { buildMachine, type SystemOptions } from "../../../checker/machine/build.ts";
import type { Move } from "../../../checker/machine/moves.ts";
import { compile } from "../../../checker/program/compile.ts";
import { Footprints } from "../../../checker/reduce/access.ts";
import { accessesOf } from "../../../checker/reduce/footprint.ts";
import { Lineups, OUTSIDE } from "../../../checker/reduce/lineups.ts";
import { Places } from "../../../checker/reduce/places.ts";

/** No sleep may be left out, and no slot stands for another. */
const STRICT = { moved: new Set<number>(), isSignalled: () => true };
const SETTING = { showsMemory: true, naps: () => false, mostTaken: Infinity, closes: true };

/** For each state up to the limit, what each party can do: its footprint, and the states that it leads to. */
function graphOf(scenario, options: SystemOptions, maxStates: number) {
  const footprints = new Footprints();
  const measure = (step) => footprints.numberOf(accessesOf(step, SETTING));
  const machine = buildMachine(scenario, options, {
    program: compile(scenario),
    abstracts: false,
    hopeful: false,
    measure,
  });
  const lineups = new Lineups(machine.kernels, footprints);
  const places = new Places(machine, lineups, footprints);
  let touched = 0n;
  let isOpaque = false;
  machine.onPart = ({ move, thread, kernel }) => {
    // A new id depends on which others are still remembered.
    isOpaque ||= !!kernel?.request.creates;
    touched |= footprints.all[kernel?.edge.footprint ?? lineups.of(machine.kernel).exposures[move.slot]];
    if (kernel?.request.operation.kind !== "event") touched |= places.of(thread).touches;
  };
  const states = new Map();
  const here = () => {
    const vector = machine.state.slice(0, machine.length);
    if (!states.has(String(vector))) states.set(String(vector), { vector, kernel: machine.kernel });
    return states.get(String(vector));
  };
  machine.start();
  here();
  for (const state of states.values()) {
    if (states.size > maxStates) break;
    const { parties, moves } = lineups.of(state.kernel);
    const known = (party) => (party === OUTSIDE ? places.outside.touches : 0n);
    state.turns = new Map(parties.map((party) => [party, { footprint: known(party), ends: false, steps: [] }]));
    machine.expand(state.vector, (_, move: Move) => {
      const turn = state.turns.get(parties[moves.findIndex((own) => own.includes(move))]);
      turn.footprint |= touched;
      turn.ends ||= isOpaque || machine.stuck || !!machine.kernel.ending;
      if (!machine.stuck) turn.steps.push({ move: move.name, to: here() });
      [touched, isOpaque] = [0n, false];
    });
  }
  return { states: [...states.values()], table: footprints.table };
}

/** How many pairs of steps it has tried in both orders, and those that did not commute. */
export function diamondsIn(scenario, options: SystemOptions = {}, maxStates = 1500) {
  const { states, table } = graphOf(scenario, options, maxStates);
  const lasting = table.where(({ leading }) => !leading);
  const broken = new Set<string>();
  let tried = 0;
  for (const state of states) {
    for (const [one, first] of state.turns ?? []) {
      const accesses = table.accessesIn(first.footprint);
      const isTotal = accesses.some(({ mode, resource }) => mode === "write" && resource === "everything");
      for (const [other, second] of state.turns) {
        if (one === other || isTotal || first.steps.length === 0 || second.steps.length === 0) continue;
        const after = (turn, party) => turn.steps.map(({ to }) => to.turns?.get(party));
        const [seconds, firsts] = [after(first, other), after(second, one)];
        if ([first, second, ...seconds, ...firsts].some((turn) => !turn || turn.ends)) continue;
        // The search learns what a step does from taking it late, and so that is the footprint that must conflict.
        // A sleeper that can then no longer go on showed its footprint as it fell asleep.
        const learnt = seconds.reduce((all, turn) => all | (turn.steps.length > 0 ? turn : second).footprint, 0n);
        if ((table.rivalsOf(accesses, one, other, STRICT) & learnt & lasting) !== 0n) continue;
        tried++;
        const ends = new Set(seconds.flatMap(({ steps }) => steps.map(({ to }) => to)));
        if (firsts.some(({ steps }) => steps.some(({ to }) => !ends.has(to))))
          broken.add(`${first.steps[0].move}, ahead of ${second.steps[0].move}`);
      }
    }
  }
  return { tried, broken: [...broken] };
}
