// Checks the invariants on the steps of model/calls, which are the checker's.
import type { Unfinished } from "../../model/calls/activity.ts";
import type { CallName } from "../../model/calls/names.ts";
import type { Step } from "../../model/calls/steps.ts";
import type { System, SystemThread } from "../../model/calls/system.ts";
import type { Note } from "../../model/notes.ts";
import type { SigSet } from "../../model/sigset.ts";
import { type Broken, monitor } from "./monitor.ts";
import type { Invariant, Move } from "./view.ts";

/** `proceed`, `deliver` or `returnFromHandler`, about to be called. */
export type Intent = { readonly thread: SystemThread } & (
  | { readonly kind: "call"; readonly call: Unfinished }
  | { readonly kind: "delivery" }
  | { readonly kind: "sigreturn"; readonly mask: SigSet }
);

const SIGWAITS: ReadonlySet<CallName> = new Set(["sigwait", "sigwaitinfo", "sigtimedwait"]);
const MASKED_WAITS: ReadonlySet<CallName> = new Set(["sigsuspend", "sigpause", "ppoll", "pselect", "epoll_pwait"]);

function acceptedSet(system: System, thread: SystemThread, { name, args: [first] }: Unfinished): SigSet | undefined {
  if (typeof first !== "number") return SIGWAITS.has(name) ? first : undefined;
  if (name !== "read") return undefined;
  const descriptor = thread.using ?? system.processes.find(({ pid }) => pid === thread.pid)?.descriptors[first];
  return descriptor?.kind === "signalfd" ? descriptor.set : undefined;
}

function moveOf(intent: Intent, set: SigSet | undefined, step: Step | undefined): Move {
  const { thread } = intent;
  if (intent.kind === "sigreturn") return intent;
  if (intent.kind === "delivery") return { kind: "delivery", thread, frame: step?.frame };
  if (set) return { kind: "accept", thread, set };
  if (!MASKED_WAITS.has(intent.call.name)) return { kind: "other", thread };
  return { kind: "masked-wait", thread, returned: step?.activity?.phase === "returned" };
}

/**
 * Call it just before one step, with no intent for `happen`. Then give its result the notes of that step alone, and
 * what `proceed` or `deliver` returned. It keeps nothing from one step to the next.
 */
export function watch(
  system: System,
  invariants: readonly Invariant[],
  intent?: Intent,
): (notes: readonly Note[], step?: Step) => Broken | undefined {
  const judge = monitor(system, invariants);
  const set = intent?.kind === "call" ? acceptedSet(system, intent.thread, intent.call) : undefined;
  return (notes, step) => judge(notes, intent && moveOf(intent, set, step));
}
