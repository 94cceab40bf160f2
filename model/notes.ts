import type { RuleText } from "./rule.ts";
import type { Siginfo } from "./siginfo.ts";
import type { Signal } from "./signals.ts";
import type { SigSet } from "./sigset.ts";
import type { ChildStatus } from "./state.ts";

/** A process's queue, or with `tid` a thread's. */
export interface QueueId {
  readonly pid: number;
  readonly tid: number | undefined;
}

/**
 * What the kernel did during a step, for counterexamples and invariants.
 * Each `generated` is followed by one of `pending`, `merged`, `dropped` and `refused`.
 */
export type Note =
  | { readonly kind: "generated" | "merged" | "refused"; readonly queue: QueueId; readonly info: Siginfo }
  | { readonly kind: "pending"; readonly queue: QueueId; readonly info: Siginfo; readonly infoLost: boolean }
  | { readonly kind: "dropped"; readonly queue: QueueId; readonly info: Siginfo; readonly rule: RuleText }
  /** Every pending instance of these signals, which may be none. */
  | { readonly kind: "discarded"; readonly queue: QueueId; readonly signals: SigSet; readonly rule: RuleText }
  /** A timer's queued signal, at exec. */
  | { readonly kind: "withdrawn"; readonly queue: QueueId; readonly info: Siginfo }
  /** Followed by one of `handled`, `ignored`, `defaulted`, `accepted` and `stale`. */
  | { readonly kind: "dequeued"; readonly queue: QueueId; readonly tid: number; readonly info: Siginfo }
  | { readonly kind: "handled"; readonly tid: number; readonly info: Siginfo; readonly handler: number }
  | { readonly kind: "ignored" | "defaulted" | "accepted" | "stale"; readonly tid: number; readonly info: Siginfo }
  | { readonly kind: "woken"; readonly tid: number }
  /** The thread's interrupted call will start again, or will fail with EINTR. */
  | { readonly kind: "restarted" | "failed"; readonly tid: number }
  | { readonly kind: "stopped"; readonly tid: number; readonly signal: Signal }
  | { readonly kind: "continued" | "reaped"; readonly pid: number }
  | { readonly kind: "ending" | "ended"; readonly pid: number; readonly how: ChildStatus }
  /** The program did something whose effect this system leaves undefined; `what` completes "the thread …". */
  | { readonly kind: "undefined"; readonly tid: number; readonly rule: RuleText; readonly what: string }
  /** The step was cut to fit a bound, which a verdict should state. */
  | { readonly kind: "bounded"; readonly bound: string };
