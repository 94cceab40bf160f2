import type { SigSet } from "../../model/sigset.ts";
import { spellSignal } from "../verify/spelling.ts";

const MAX_LISTED = 4;

/** `SIGINT and SIGTERM`, or `SIGHUP, SIGINT, SIGQUIT and 57 more`. */
export function listed(signals: SigSet): string {
  const all = signals.signals().map(spellSignal);
  const names =
    all.length > MAX_LISTED ? [...all.slice(0, MAX_LISTED - 1), `${all.length - MAX_LISTED + 1} more`] : all;
  return new Intl.ListFormat("en-GB").format(names);
}
