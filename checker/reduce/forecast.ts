// What a thread at each place may go on to do, as far as was known at one moment. A search that relies on a forecast
// is complete only if the forecast still stands when the search is over.
import { type Circumstances, changes, type Footprint, SELF, scopeOf } from "./access.ts";
import { JOINED, NO_VALUE, type Place, type Places } from "./places.ts";

export interface Prospect {
  /** Of its next step, to the end of an atomic block. */
  readonly step: Footprint;
  /** Of a signal that lands there. */
  readonly landing: Footprint;
  /** Of those and all later steps, with those of the threads and processes that it makes. */
  readonly future: Footprint;
  /** The same, for each value of a queued signal, if it never gets that value. */
  readonly without: readonly Footprint[];
  /** The same, for each slot that any thread joins, if the thread there never exits. */
  readonly unjoined: ReadonlyMap<number, Footprint>;
  /** The values that it may yet send. */
  readonly sends: number;
  /** It is about to read what no handler writes, so it is all one whether a handler runs before or after. */
  readonly ignoresHandlers: boolean;
}

interface Link {
  readonly from: number;
  /** What `from` inherits of the footprint of the place that it leads to. */
  readonly kept: Footprint;
  readonly values: number;
  readonly isAtomic: boolean;
}

export class Forecast implements Circumstances {
  readonly moved: ReadonlySet<number>;
  private readonly signalled: ReadonlySet<number>;
  private readonly prospects: readonly Prospect[];
  private readonly consulted = new Set<Place>();

  /** `jumps`: the scenario can jump out of a handler, and so can tell where that handler began. */
  constructor(places: Places, moved: ReadonlySet<number>, jumps: boolean) {
    const { all } = places;
    const { table } = places.footprints;
    this.moved = new Set(moved);
    const wakings = table.accessesIn(table.where((it) => changes(it) && it.owner !== SELF, "thread"));
    this.signalled = new Set(wakings.map(({ owner }) => owner));

    const links = linksInto(places);
    const lasting = table.where(({ leading }) => !leading);
    const own = all.map(({ touches }) => touches & lasting);
    const steps = spread(
      all.map(({ touches }) => touches),
      links,
      (link) => (link.isAtomic ? -1n : 0n),
    );
    const futures = spread(own, links, (link) => link.kept);
    const without = Array.from({ length: places.valueCount }, (_, value) =>
      spread(own, links, (link) => (link.values === 1 << value ? 0n : link.kept)),
    );
    const joined = new Set(all.flatMap(({ joins }) => (joins === undefined || moved.has(joins) ? [] : [joins])));
    const unjoined = [...joined].map((slot) => {
      const isBarred = (link: Link): boolean => link.values === JOINED && all[link.from]?.joins === slot;
      return { slot, futures: spread(own, links, (link) => (isBarred(link) ? 0n : link.kept)) };
    });
    const sends = spread(
      all.map((place) => BigInt(place.sends)),
      links,
      () => -1n,
    );
    const inHandlers = all.filter(({ node }) => node?.inHandler);
    const isOpaque = jumps || inHandlers.some(({ spawns }) => spawns.size > 0);
    const written = new Set(inHandlers.map(({ node }) => node?.kind === "store" && node.address));
    // A read may begin a longer step: a jump, or the rest of an atomic block in which the thread was forked.
    const goesOn = all.map(({ next }) => [...next.keys()].some(({ node }) => node?.atomic));
    this.prospects = all.map(({ node, landing }, i) => ({
      landing,
      step: steps[i] as Footprint,
      future: futures[i] as Footprint,
      without: without.map((footprints) => footprints[i] as Footprint),
      unjoined: new Map(unjoined.map(({ slot, futures }) => [slot, futures[i] as Footprint])),
      sends: Number(sends[i]),
      ignoresHandlers: !isOpaque && node?.kind === "load" && !goesOn[i] && !written.has(node.address),
    }));
  }

  get size(): number {
    return this.prospects.length;
  }

  /** Nothing for a place that had not been seen. */
  of(place: Place): Prospect | undefined {
    const prospect = this.prospects[place.index];
    if (prospect) this.consulted.add(place);
    return prospect;
  }

  isSignalled(slot: number): boolean {
    const { signalled, moved } = this;
    return signalled.has(slot) || (moved.has(slot) && [...moved].some((other) => signalled.has(other)));
  }

  /** Whether a later forecast bears out all that this one was asked. */
  standsIn(later: Forecast): boolean {
    if (this.consulted.size === 0) return true;
    if (later.moved.size > this.moved.size || later.signalled.size > this.signalled.size) return false;
    return [...this.consulted].every(({ index }) => {
      const [then, now] = [this.prospects[index] as Prospect, later.prospects[index] as Prospect];
      return (
        then.step === now.step &&
        then.landing === now.landing &&
        then.future === now.future &&
        then.sends === now.sends &&
        then.ignoresHandlers === now.ignoresHandlers &&
        [...then.unjoined].every(([slot, footprint]) => footprint === now.unjoined.get(slot)) &&
        then.without.every((footprint, value) => footprint === now.without[value])
      );
    });
  }
}

function linksInto({ all, footprints: { table } }: Places): Link[][] {
  // What a new thread or process does to itself cannot bear on any step that is possible before it exists.
  const ofThread = table.where(({ owner, resource }) => owner !== SELF || scopeOf(resource) === "home");
  const ofProcess = table.where(({ owner }) => owner !== SELF);
  const links = all.map((): Link[] => []);
  for (const { index: from, next, spawns, forks } of all) {
    for (const [{ index, node }, values] of next)
      links[index]?.push({ from, kept: -1n, values, isAtomic: node?.atomic ?? false });
    for (const { index } of spawns) links[index]?.push({ from, kept: ofThread, values: NO_VALUE, isAtomic: false });
    for (const { index } of forks) links[index]?.push({ from, kept: ofProcess, values: NO_VALUE, isAtomic: false });
  }
  return links;
}

/** Gives each place the bits of all that it leads to, as far as each link lets them through. */
function spread(own: readonly bigint[], links: readonly Link[][], through: (link: Link) => bigint): bigint[] {
  const bits = [...own];
  // Later places come first, since most links lead to them. A set is iterated to its end as it grows.
  const changed = new Set([...own.keys()].reverse());
  for (const place of changed) {
    changed.delete(place);
    for (const link of links[place] as Link[]) {
      const merged = (bits[link.from] as bigint) | ((bits[place] as bigint) & through(link));
      if (merged === bits[link.from]) continue;
      bits[link.from] = merged;
      changed.add(link.from);
    }
  }
  return bits;
}
