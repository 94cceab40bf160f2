// glibc and musl block every signal for a moment as they start, signal or end a thread. A call is one step of the
// model, which leaves those moments out. These variants allow what they can cause, at any time, and so allow too much.
import { droppedAsIgnored, killsAtOnce } from "../generation.ts";
import { type Variant, variant, variantTable } from "../rule.ts";
import { SIGKILL } from "../signals.ts";
import { either } from "./choice.ts";

/** `base` are the variants in force. An ignored signal may be queued after all, and a fatal one may have to wait. */
export function withLibraryMasks(base: readonly Variant[]): Variant[] {
  const table = variantTable(base);
  const drops = (table.get(droppedAsIgnored) ?? droppedAsIgnored.linux) as typeof droppedAsIgnored.linux;
  const kills = (table.get(killsAtOnce) ?? killsAtOnce.linux) as typeof killsAtOnce.linux;
  return [
    ...base,
    variant(droppedAsIgnored, (k, ...rest) => drops(k, ...rest) && either(k, true, false)),
    variant(
      killsAtOnce,
      (k, process, sig, chosen) => kills(k, process, sig, chosen) && (sig === SIGKILL || either(k, true, false)),
    ),
  ];
}
