import { UNCATCHABLE } from "../../model/dispositions.ts";
import { NO_SIGNALS, type SigSet } from "../../model/sigset.ts";

/**
 * What is known of a mask: it holds all of `least` and nothing beyond `most`.
 * The model's rules for masks are monotone, so running one on both ends runs it on everything between.
 */
export interface MaskRange {
  readonly least: SigSet;
  readonly most: SigSet;
}

export const ANY_MASK: MaskRange = { least: NO_SIGNALS, most: UNCATCHABLE.complement() };

export function exactly(mask: SigSet): MaskRange {
  return { least: mask, most: mask };
}

export function mapRange({ least, most }: MaskRange, change: (mask: SigSet) => SigSet): MaskRange {
  return least === most ? exactly(change(least)) : { least: change(least), most: change(most) };
}

export function either(a: MaskRange, b: MaskRange): MaskRange {
  return { least: a.least.intersect(b.least), most: a.most.union(b.most) };
}
