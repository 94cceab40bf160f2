// A read commutes with a write unless the pipe is full. But a search that takes reads first may never see it full, so
// a write counts as crowding a pipe if it could fill it but for the bytes that have been taken out.
import type { Place } from "./places.ts";

/** At first it is assumed that no run takes more bytes than this out of pipes. */
export const FEW_BYTES = 64;

/** Whether a thread, with all those that it makes, may take more than `FEW_BYTES`. */
export function takesManyBytes(places: readonly Place[]): boolean {
  const taken = places.map(() => 0);
  const most = (among: Iterable<Place>, plus = 0): number => {
    let found = 0;
    for (const { index } of among) found = Math.max(found, (taken[index] as number) + plus);
    return found;
  };
  for (let grows = places.some(({ afterByte }) => afterByte.size > 0); grows; ) {
    grows = false;
    for (const { index, next, afterByte, spawns, forks } of places.toReversed()) {
      const count = Math.max(most(next.keys()), most(afterByte, 1)) + most(spawns) + most(forks);
      if (count > FEW_BYTES) return true;
      grows ||= count !== taken[index];
      taken[index] = count;
    }
  }
  return false;
}
