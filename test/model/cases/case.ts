/** A scenario and every outcome that it has on Linux. An outcome that starts with a name is short for `exit 0: …`. */
export type Cases = Record<string, readonly [source: string, ...outcomes: string[]]>;

export function spelledOut(outcomes: readonly string[]): string[] {
  return outcomes.map((outcome) => (/^\w+=/.test(outcome) ? `exit 0: ${outcome}` : outcome)).sort();
}
