// What the search needs to know of the system that it explores.

export interface Space<Fault> {
  /** The first `length` numbers are the state that `start` or the latest transition led to. */
  readonly state: Int32Array;
  readonly length: number;
  /** What went wrong on the way to that state. If it is `stuck`, there is no such state and the run is over. */
  readonly faults: readonly Fault[];
  readonly stuck: boolean;
  /** No transition leaves the state. */
  readonly isFinal: boolean;
  /** A bit for each goal that every fair run must reach, and that the run to this state has not. */
  readonly awaited: number;
  start(): void;
  /** Takes each transition from a state in turn, in a fixed order, and says which actor took it. */
  expand(from: Int32Array, visit: (actor: number) => void): void;
  /** Whether the latest `expand` puts some transitions off, and whose. None may be put off for ever. */
  readonly isPartial: boolean;
  readonly postponed: readonly number[];
  expandPostponed(from: Int32Array, visit: (actor: number) => void): void;
  /** Called before a state is stored. It may turn it into one that is stored already, and can do all that it can. */
  widen?(): void;
}

/** Thrown when a state cannot be represented, which ends the search without a verdict. */
export class LimitReached extends Error {}

/** For steps that are tried again to find one that is known, where another may reach a limit. False if one did. */
export function upToLimit(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (!(error instanceof LimitReached)) throw error;
    return false;
  }
}
