import type { Signal } from "./signals.ts";

/**
 * An immutable set of signals. The prover has a symbolic instance, so rules use these methods alone, and call them
 * on the set that comes from the state, with any constant as the argument.
 */
export interface SigSet {
  has(sig: Signal): boolean;
  with(sig: Signal): SigSet;
  without(sig: Signal): SigSet;
  union(other: SigSet): SigSet;
  intersect(other: SigSet): SigSet;
  minus(other: SigSet): SigSet;
  complement(): SigSet;
  isEmpty(): boolean;
  equals(other: SigSet): boolean;
  lowest(): Signal | undefined;
  /** In ascending order. */
  signals(): Signal[];
}

/** Signal n is bit n-1 of two 32-bit words. */
export class BitSet implements SigSet {
  constructor(
    readonly low: number,
    readonly high: number,
  ) {}

  has(sig: Signal): boolean {
    return ((sig <= 32 ? this.low >>> (sig - 1) : this.high >>> (sig - 33)) & 1) === 1;
  }

  with(sig: Signal): SigSet {
    return this.union(only(sig));
  }

  without(sig: Signal): SigSet {
    return this.minus(only(sig));
  }

  union(other: BitSet): SigSet {
    return new BitSet(this.low | other.low, this.high | other.high);
  }

  intersect(other: BitSet): SigSet {
    return new BitSet(this.low & other.low, this.high & other.high);
  }

  minus(other: BitSet): SigSet {
    return new BitSet(this.low & ~other.low, this.high & ~other.high);
  }

  complement(): SigSet {
    return new BitSet(~this.low, ~this.high);
  }

  isEmpty(): boolean {
    return (this.low | this.high) === 0;
  }

  equals(other: BitSet): boolean {
    return this.low === other.low && this.high === other.high;
  }

  lowest(): Signal | undefined {
    if (this.low !== 0) return 32 - Math.clz32(this.low & -this.low);
    return this.high !== 0 ? 64 - Math.clz32(this.high & -this.high) : undefined;
  }

  signals(): Signal[] {
    const members: Signal[] = [];
    for (let bits = this.low; bits !== 0; bits &= bits - 1) members.push(32 - Math.clz32(bits & -bits));
    for (let bits = this.high; bits !== 0; bits &= bits - 1) members.push(64 - Math.clz32(bits & -bits));
    return members;
  }
}

function only(sig: Signal): BitSet {
  return sig <= 32 ? new BitSet(1 << (sig - 1), 0) : new BitSet(0, 1 << (sig - 33));
}

export const NO_SIGNALS: SigSet = new BitSet(0, 0);
export const ALL_SIGNALS: SigSet = new BitSet(-1, -1);

export function setOf(...signals: Signal[]): SigSet {
  return signals.reduce((set, sig) => set.with(sig), NO_SIGNALS);
}
