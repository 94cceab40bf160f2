// A choice is a point on which systems differ. Each of its options replaces a rule or two, and no two choices share one.
import type { Context, Variant } from "../rule.ts";

export interface Option {
  readonly says: string;
  /** None for Linux's option. */
  readonly variants?: readonly Variant[];
}

export interface Choice {
  readonly question: string;
  /** Linux's comes first. */
  readonly options: Readonly<Record<string, Option>>;
}

/** A point that a standard leaves open is decided anew each time that it comes up. */
export function anyOf<T>(k: Context, possible: readonly T[]): T | undefined {
  return possible[possible.length > 1 ? k.choose(possible.length) : 0];
}

export function either<T>(k: Context, first: T, second: T): T {
  return k.choose(2) === 0 ? first : second;
}
