import { isFromTimer, type Siginfo } from "./siginfo.ts";
import type { Signal } from "./signals.ts";
import { NO_SIGNALS, type SigSet } from "./sigset.ts";

/**
 * The signals pending for a thread or for a process. A signal can be in `signals` with no siginfo queued, when there
 * was no room for one. The prover has a symbolic instance, of any length, so rules use these methods alone.
 */
export interface Queue {
  signals: SigSet;
  append(info: Siginfo): void;
  remove(sig: Signal, end: "oldest" | "newest"): Siginfo | undefined;
  /** Whether at least this many siginfos for the signal are queued; one, unless told. */
  holds(sig: Signal, atLeast?: number): boolean;
  /** Removes and returns every siginfo that a timer queued. */
  withdrawTimerSignals(): Siginfo[];
  /** Removes every siginfo for these signals. */
  clear(set: SigSet): void;
}

export class ListQueue implements Queue {
  signals: SigSet = NO_SIGNALS;
  /** By signal and then by age, so that queues which behave alike are equal. */
  entries: Siginfo[] = [];

  append(info: Siginfo): void {
    this.entries.splice(this.entries.findLastIndex((entry) => entry.signo <= info.signo) + 1, 0, info);
  }

  remove(sig: Signal, end: "oldest" | "newest"): Siginfo | undefined {
    const at = this.entries[end === "oldest" ? "findIndex" : "findLastIndex"]((entry) => entry.signo === sig);
    return at < 0 ? undefined : this.entries.splice(at, 1)[0];
  }

  holds(sig: Signal, atLeast = 1): boolean {
    const first = this.entries.findIndex((entry) => entry.signo === sig);
    return first >= 0 && this.entries[first + atLeast - 1]?.signo === sig;
  }

  withdrawTimerSignals(): Siginfo[] {
    const withdrawn = this.entries.filter(isFromTimer);
    this.entries = this.entries.filter((entry) => !isFromTimer(entry));
    return withdrawn;
  }

  clear(set: SigSet): void {
    this.entries = this.entries.filter((entry) => !set.has(entry.signo));
  }
}
