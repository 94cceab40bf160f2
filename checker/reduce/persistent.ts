// Partial-order reduction. A set of threads is persistent if nothing that the others can ever do conflicts with the
// next step of any of them. It is then enough to try those steps: the others' can all be put off.
import { PAYLOADS, stackAt } from "../machine/layout.ts";
import type { Machine } from "../machine/machine.ts";
import type { Move } from "../machine/moves.ts";
import { grown } from "../store/vectors.ts";
import { type Access, type Circumstances, conflict, type Footprint } from "./access.ts";
import type { Forecast, Prospect } from "./forecast.ts";
import { type Lineup, type Lineups, OUTSIDE, type Party } from "./lineups.ts";
import { memoryAccess, NO_VALUE, type Places } from "./places.ts";

/** A party at a place. */
interface Stance {
  readonly id: number;
  readonly party: Party;
  readonly prospect: Prospect | undefined;
  /** For its next step; for what could let it move, if it cannot; and for its read alone, if that is enough. */
  readonly step: Probe;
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
}

/** These two are sets of values. The second is never on offer. */
const ALWAYS = NO_VALUE;
const NEVER = NO_VALUE << 1;
const MOST_PARTIES = 31;

export class PersistentSets {
  /** How often it has met a place of which the forecast knew nothing. */
  surprises = 0;
  private readonly stances: (Stance | undefined)[][] = [];
  private readonly probes = new Map<string, Probe>();
  private readonly queued: number[] = [];
  private readonly present: Stance[] = [];
  private stanceCount = 0;
  private onOffer = 0;
  private readonly impatient: Circumstances;

  /** With `commutesOnly`, it puts off a step only for one that leads to the very same state in either order. */
  constructor(
    private readonly machine: Machine,
    private readonly lineups: Lineups,
    private readonly places: Places,
    readonly forecast: Forecast,
    private readonly commutesOnly: boolean,
  ) {
    this.impatient = { moved: forecast.moved, isSignalled: () => true };
  }

  /** The moves of the smallest persistent set in the machine's state, if it has at most `most`. */
  smallest(most: number): readonly Move[] | undefined {
    const { kernel } = this.machine;
    let best = kernel.moves.length <= most ? kernel.moves : undefined;
    if (kernel.moves.length === 1) return best;
    const lineup = this.lineups.of(kernel);
    const { parties, moves } = lineup;
    if (parties.length > MOST_PARTIES) return best;
    this.survey(parties);

    let bound = Math.min(most + 1, kernel.moves.length);
    for (let i = 0, tried = 0; i < parties.length && bound > 1; i++) {
      const own = moves[i] as Move[];
      if (own.length === 0) continue;
      const { reading } = this.present[i] as Stance;
      if (reading && own[0]?.request === undefined && this.isAlone(reading, parties.length))
        return own.length === 1 ? own : own.slice(0, 1);
      const members = this.closure(lineup, i, bound, tried);
      tried |= 1 << i;
      if (members === 0) continue;
      best = members === 1 << i ? own : movesOf(lineup, members);
      bound = best.length;
    }
    return best;
  }

  private survey(parties: readonly Party[]): void {
    const { state } = this.machine;
    let onOffer = ALWAYS | this.valuesIn(state[PAYLOADS] as number);
    for (let i = 0; i < parties.length; i++) {
      const party = parties[i] as Party;
      const node = party === OUTSIDE ? 0 : (state[stackAt(party.slot)] as number);
      const stance = this.stances[party.index]?.[node] ?? this.newStance(party, node);
      if (!stance.prospect) this.surprises++;
      onOffer |= stance.prospect ? stance.prospect.sends : ALWAYS - 1;
      this.present[i] = stance;
    }
    this.onOffer = onOffer;
  }

  /** The parties that must move with this one, or 0 if they have `bound` moves or include one that was `tried`. */
  private closure({ parties, moves }: Lineup, seed: number, bound: number, tried: number): number {
    let members = 1 << seed;
    let size = (moves[seed] as Move[]).length;
    if (size >= bound) return 0;
    for (let open = members; open !== 0; ) {
      const i = 31 - Math.clz32(open);
      open ^= 1 << i;
      const stance = this.present[i] as Stance;
      const probe = (moves[i] as Move[]).length > 0 ? stance.step : stance.waking;
      for (let j = 0; j < parties.length; j++) {
        if (members & (1 << j) || !this.conflicts(probe, this.present[j] as Stance)) continue;
        size += (moves[j] as Move[]).length;
        if (size >= bound || tried & (1 << j)) return 0;
        members |= 1 << j;
        open |= 1 << j;
      }
    }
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
      probe.rivals[party.index] ??= this.places.footprints.table.where((later) =>
        accesses.some((now) => conflict(now, probe.party, later, party, given)),
      );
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
    const stance = {
      id: this.stanceCount++,
      party,
      prospect,
      step: this.probe(party, prospect?.step, commutesOnly ? impatient : forecast),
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
      this.probes.set(key, { party, accesses, given, rivals: [], needs: new Int32Array(0) });
    }
    return this.probes.get(key) as Probe;
  }
}

function movesOf({ moves }: Lineup, members: number): Move[] {
  const chosen: Move[] = [];
  for (let i = 0; i < moves.length; i++)
    if (members & (1 << i)) for (const move of moves[i] as Move[]) chosen.push(move);
  return chosen;
}
