// Parsers for the options that several commands share.
import { InvalidArgumentError } from "commander";

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isFinite(value))) throw new InvalidArgumentError("Give a number above 0.");
  return value;
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text) || !Number.isSafeInteger(Number(text)))
    throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}

export function positiveInteger(text: string): number {
  return positiveNumber(String(wholeNumber(text)));
}

export function shard(text: string): Shard {
  const [index = 0, count = 0] = /^\d+\/\d+$/.test(text) ? text.split("/").map(Number) : [];
  if (index < 1 || index > count) throw new InvalidArgumentError("Give I/N, with I from 1 to N, such as 2/8.");
  return { index, count };
}

export function inShard<T>(items: readonly T[], part: Shard | undefined): T[] {
  return items.filter((_, i) => !part || i % part.count === part.index - 1);
}

/** For -D, which may be repeated. */
export function define(text: string, earlier: Readonly<Record<string, number>> = {}): Record<string, number> {
  const [, name, digits] = /^([A-Za-z_]\w*)=(-?\d+|0x[\da-f]+)$/i.exec(text) ?? [];
  const value = Number(digits);
  if (!name || value !== (value | 0)) throw new InvalidArgumentError("Give a name and a 32-bit integer, such as N=5.");
  return { ...earlier, [name]: value };
}
