// A state is a short vector: the numbers of its parts, each of which is stored once.

export const KERNEL = 0;
/** The values of the queued signals, when they are kept apart from the kernel. */
export const PAYLOADS = 1;
/** A bit for each `eventually` that has not yet been true. */
export const AWAITED = 2;

/** Each slot has the stack of its thread and, if its id is a process's, that process's globals. */
export function stackAt(slot: number): number {
  return 3 + 2 * slot;
}

export function memoryAt(slot: number): number {
  return 4 + 2 * slot;
}
