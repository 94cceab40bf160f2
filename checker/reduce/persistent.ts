// Partial-order reduction. A set of threads is persistent if nothing that the others can ever do conflicts with the
// next step of any of them. It is then enough to try those steps: the others' can all be put off.
import type { KernelEdge, KernelNode, Request } from "../machine/kernels.ts";
import { PAYLOADS, stackAt } from "../machine/layout.ts";
import type { Machine } from "../machine/machine.ts";
import type { Move } from "../machine/moves.ts";
import { grown } from "../store/vectors.ts";
import type { Access, Circumstances, Footprint } from "./access.ts";
import type { Forecast, Prospect } from "./forecast.ts";
import { type Lineup, type Lineups, OUTSIDE, type Party } from "./lineups.ts";
import { type Naps, napAccesses } from "./naps.ts";
import { memoryAccess, NO_VALUE, type Places } from "./places.ts";

/** A party at a place. */
interface Stance {
  readonly id: number;
  readonly party: Party;
  readonly prospect: Prospect | undefined;
  readonly sends: number;
  /** Its call, if falling asleep in it may be left out. */
  readonly mayNap: Request | undefined;
  readonly napProbes: Map<KernelNode, Probe | false>;
  /** For its next step, or for a signal's landing alone. */
  readonly step: Probe;
  readonly landing: Probe;
  /** For what could let it move, if it cannot; and for its read alone, if that is enough. */
  readonly waking: Probe;
  readonly reading: Probe | undefined;
}

/** Some accesses by a party, with what is known of their conflicts. */
interface Probe {
  readonly party: Party;
  /** None if it conflicts with everything. */
  readonly accesses: readonly Access[] | undefined;
  readonly given: Circumstances;
  /** By party: the accesses of its that would conflict. */
  readonly rivals: Footprint[];
  /** By stance: the values of queued signals that must all be on offer for it to conflict, or 0 if not yet known. */
  needs: Int32Array;
  lastMet: number;
}

/** These two are sets of values. The second is never on offer. */
const ALWAYS = NO_VALUE;
const NEVER = NO_VALUE << 1;
const MAX_PARTIES = 31;

export class PersistentSets {
  /** How often it has met a place of which the forecast knew nothing. */
  surprises = 0;
  private readonly stances: (Stance | undefined)[][] = [];
  private readonly probes = new Map<string, Probe>();
  private readonly queued: number[] = [];
  private readonly present: Stance[] = [];
  private readonly sizes = new Int32Array(MAX_PARTIES);
  /** The number of moves in the latest closure. */
  private size = 0;
  private stanceCount = 0;
  private onOffer = 0;
  private readonly impatient: Circumstances;
  /** Fairness depends on who can move when, so a step is then put off only for one that leads to the same state. */
  private readonly commutesOnly: boolean;

  constructor(
    private readonly machine: Machine,
    private readonly lineups: Lineups,
    private readonly places: Places,
    readonly forecast: Forecast,
    private readonly naps: Naps,
  ) {
    this.impatient = { moved: forecast.moved, isSignalled: () => true };
    this.commutesOnly = machine.interpreter.program.scenario.eventually.length > 0;
  }

  /** The moves of the smallest persistent set in the machine's state, if it has at most `most`. */
  smallest(most: number): readonly Move[] | undefined {
    const { kernel } = this.machine;
    if (kernel.moves.length === 1) return kernel.moves;
    const lineup = this.lineups.of(kernel);
    const { parties, moves } = lineup;
    if (parties.length > MAX_PARTIES) return kernel.moves.length <= most ? kernel.moves : undefined;
    const total = this.survey(lineup);
    // All that is left is for them to fall asleep, in any order.
    if (total === 0) return kernel.moves.slice(0, 1);

    const { sizes } = this;
    let best = 0;
    let bound = Math.min(most, total) + 1;
    for (let i = 0, tried = 0; i < parties.length && bound > 1; i++) {
      if (sizes[i] === 0) continue;
      const own = moves[i] as Move[];
      const { reading } = this.present[i] as Stance;
      if (reading && own[0]?.request === undefined && this.isAlone(reading, parties.length))
        return own.length === 1 ? own : own.slice(0, 1);
      const members = this.closure(lineup, i, bound, tried);
      tried |= 1 << i;
      if (members === 0) continue;
      best = members;
      bound = this.size;
    }
    if (best === 0) return undefined;
    if (bound === kernel.moves.length) return kernel.moves;
    if ((best & (best - 1)) === 0) return moves[31 - Math.clz32(best)];
    const chosen: Move[] = [];
    for (let i = 0; i < parties.length; i++)
      if (best & (1 << i) && sizes[i] !== 0) for (const move of moves[i] as Move[]) chosen.push(move);
    return chosen;
  }

  /** Finds where each party is, and how many moves it has that count. Returns their sum. */
  private survey({ parties, moves }: Lineup): number {
    const { present, sizes } = this;
    const { state } = this.machine;
    let onOffer = ALWAYS | this.valuesIn(state[PAYLOADS] as number);
    for (let i = 0; i < parties.length; i++) {
      const party = parties[i] as Party;
      const node = party === OUTSIDE ? 0 : (state[stackAt(party.slot)] as number);
      const stance = this.stances[party.index]?.[node] ?? this.newStance(party, node);
      if (!stance.prospect) this.surprises++;
      onOffer |= stance.sends;
      present[i] = stance;
    }
    this.onOffer = onOffer;
    let total = 0;
    for (let i = 0; i < parties.length; i++) {
      const own = moves[i] as Move[];
      const stance = present[i] as Stance;
      const nap = stance.mayNap && own.length === 1 && own[0]?.request === undefined && this.napOf(stance);
      sizes[i] = nap && this.isAlone(nap, parties.length) ? 0 : own.length;
      total += sizes[i] as number;
    }
    return total;
  }

  /** If its call would fall asleep: what makes that matter. */
  private napOf(stance: Stance): Probe | false {
    const { kernel } = this.machine;
    let probe = stance.napProbes.get(kernel);
    if (probe === undefined) {
      probe = this.newNap(stance);
      stance.napProbes.set(kernel, probe);
    }
    return probe;
  }

  private newNap({ party, prospect, mayNap }: Stance): Probe | false {
    const { kernels, kernel } = this.machine;
    const [edge] = kernels.edges(kernel, mayNap as Request, party.slot, 0) as [KernelEdge];
    const { table, all } = this.places.footprints;
    // The forecast must know what the call looks at, to tell who could give it cause to move.
    if (edge.reply || ((all[edge.footprint] as Footprint) & ~(prospect?.step ?? 0n)) !== 0n) return false;
    const accesses = napAccesses(kernels.viewOf(kernel), kernels.viewOf(edge.next), party.slot, this.naps);
    return accesses ? this.probe(party, table.footprintOf(accesses), this.impatient) : false;
  }

  /** The parties that must move with this one, or 0 if they have `bound` moves or include one that was `tried`. */
  private closure({ parties: { length: count }, landing }: Lineup, seed: number, bound: number, tried: number): number {
    const { sizes, present } = this;
    let members = 1 << seed;
    let size = sizes[seed] as number;
    if (size >= bound) return 0;
    for (let open = members; open !== 0; ) {
      const i = 31 - Math.clz32(open);
      open ^= 1 << i;
      const stance = present[i] as Stance;
      const probe = sizes[i] === 0 ? stance.waking : landing & (1 << i) ? stance.landing : stance.step;
      // It starts with the party that it last met, since that is most likely to settle the matter.
      for (let left = count, j = probe.lastMet; left > 0; left--, j++) {
        if (j >= count) j = 0;
        if (members & (1 << j) || !this.conflicts(probe, present[j] as Stance)) continue;
        size += sizes[j] as number;
        if (size >= bound || tried & (1 << j)) {
          probe.lastMet = j;
          return 0;
        }
        members |= 1 << j;
        open |= 1 << j;
      }
    }
    this.size = size;
    return members;
  }

  private isAlone(probe: Probe, count: number): boolean {
    for (let j = 0; j < count; j++) {
      const other = this.present[j] as Stance;
      if (other.party !== probe.party && this.conflicts(probe, other)) return false;
    }
    return true;
  }

  private conflicts(probe: Probe, other: Stance): boolean {
    const known = other.id < probe.needs.length ? (probe.needs[other.id] as number) : 0;
    return ((known || this.compare(probe, other)) & ~this.onOffer) === 0;
  }

  private compare(probe: Probe, { id, party, prospect }: Stance): number {
    const { accesses, given } = probe;
    let needs = ALWAYS;
    if (accesses && prospect) {
      probe.rivals[party.index] ??= this.places.footprints.table.rivalsOf(accesses, probe.party, party, given);
      const rivals = probe.rivals[party.index] as Footprint;
      if (((prospect.unjoined.get(probe.party.slot) ?? prospect.future) & rivals) === 0n) needs = NEVER;
      else for (const [value, future] of prospect.without.entries()) if ((future & rivals) === 0n) needs |= 1 << value;
    }
    if (id >= probe.needs.length) probe.needs = grown(probe.needs, this.stanceCount);
    probe.needs[id] = needs;
    return needs;
  }

  private valuesIn(list: number): number {
    while (this.queued.length <= list) {
      const values = this.machine.payloads.valuesIn(this.queued.length);
      this.queued.push(values.reduce((bits, value) => bits | this.places.bitOf(value), 0));
    }
    return this.queued[list] as number;
  }

  private newStance(party: Party, nodeId: number): Stance {
    const { places, forecast, impatient, commutesOnly } = this;
    const node = party === OUTSIDE ? undefined : this.machine.threadAt(party.slot);
    const prospect = forecast.of(party === OUTSIDE ? places.outside : places.of(node));
    const onlyReads = node && prospect?.ignoresHandlers && !commutesOnly;
    const reads = onlyReads ? places.footprints.table.footprintOf([memoryAccess("read", node.address)]) : undefined;
    const mayNap = node?.instruction.op === "call" && this.naps(node.instruction.name, 1) && !commutesOnly;
    const stance = {
      id: this.stanceCount++,
      party,
      prospect,
      napProbes: new Map(),
      mayNap: mayNap ? node.request : undefined,
      sends: prospect?.sends ?? ALWAYS - 1,
      step: this.probe(party, prospect?.step, commutesOnly ? impatient : forecast),
      landing: this.probe(party, prospect?.landing, impatient),
      waking: this.probe(party, prospect?.step, impatient),
      reading: reads === undefined ? undefined : this.probe(party, reads, impatient),
    };
    const row = this.stances[party.index] ?? [];
    this.stances[party.index] = row;
    while (row.length <= nodeId) row.push(undefined);
    row[nodeId] = stance;
    return stance;
  }

  private probe(party: Party, footprint: Footprint | undefined, given: Circumstances): Probe {
    const key = `${party.index} ${footprint?.toString(32)} ${given === this.impatient}`;
    if (!this.probes.has(key)) {
      const listed = footprint === undefined ? undefined : this.places.footprints.table.accessesIn(footprint);
      const isTotal = listed?.some(({ mode, resource }) => mode === "write" && resource === "everything");
      const accesses = isTotal ? undefined : listed;
      this.probes.set(key, { party, accesses, given, rivals: [], needs: new Int32Array(0), lastMet: 0 });
    }
    return this.probes.get(key) as Probe;
  }
}
