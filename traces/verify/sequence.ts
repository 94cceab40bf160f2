// Judges events in order. Some can be understood only by looking ahead, such as a child's that come before its clone returns.
import { SIGSYS } from "../../model/signals.ts";
import type { Result, TraceEvent } from "../events.ts";
import { judgeEvent, knownTask } from "./events.ts";
import { hideThreads, type Task } from "./tasks.ts";
import type { Verifier } from "./verifier.ts";

/** How far ahead to look for the clone that made a new task. */
const LOOKAHEAD = 200_000;
/** And for the SIGSYS of a trapped call, which comes before its task runs again. */
const TRAP_LOOKAHEAD = 1000;

const NOT_MADE: Result = { kind: "error", errno: "ENOSYS" };

interface Origin {
  readonly creator?: Task;
  /** Those whose clone never returns, or has not yet. */
  readonly suspects: readonly Task[];
  readonly settled: boolean;
}

/** Looks ahead to see which of the clones in flight returns `tid`. */
function findOrigin(v: Verifier, tid: number, events: readonly TraceEvent[], from: number): Origin {
  const open = new Map(Array.from(v.cloning.keys(), (task) => [task.tid, task]));
  const nameless = v.tasks.get(0);
  if (nameless && v.cloning.has(nameless) && nameless.tid !== 0) open.set(0, nameless);
  const suspects: Task[] = [];
  for (let i = from; i < events.length && open.size > 0; i++) {
    const event = events[i] as TraceEvent;
    const cloner = open.get(event.kind === "identified" ? 0 : (event.tid ?? -1));
    if (!cloner) continue;
    for (const id of [0, cloner.tid, event.tid]) if (id !== undefined && open.get(id) === cloner) open.delete(id);
    const result = event.kind === "leave" ? event.result : undefined;
    if (event.kind === "identified") open.set(event.tid, cloner);
    else if (result?.kind === "value" && result.value === tid) return { creator: cloner, suspects: [], settled: true };
    else if (result?.kind !== "value" && result?.kind !== "error") suspects.push(cloner);
  }
  return { suspects: [...suspects, ...open.values()], settled: open.size === 0 };
}

/** When a task is killed just as it stops, strace can print a call that it never made. Call number 0 is read. */
function mayBeMisread(events: readonly TraceEvent[], at: number): boolean {
  const event = events[at];
  if (event?.kind !== "enter" || !/^(read$|\?|syscall_)/.test(event.name)) return false;
  const next = events.slice(at + 1).find(({ tid }) => tid === event.tid);
  return next?.kind === "leave" ? next.result.kind === "none" : next?.kind === "killed" || next?.kind === "exited";
}

/**
 * Whether seccomp stopped this call with SIGSYS, which leaves the call's own number as its result.
 * `undefined` if the events so far do not tell.
 */
function wasTrapped(events: readonly TraceEvent[], at: number): boolean | undefined {
  const event = events[at];
  if (event?.kind !== "leave" || !event.call || event.result.kind !== "value" || event.result.value <= 0) return false;
  const end = at + TRAP_LOOKAHEAD;
  for (let i = at + 1; i < end; i++) {
    const next = events[i];
    if (!next) return undefined;
    if (next.tid !== event.tid) continue;
    if (next.kind === "signal") return next.signal === SIGSYS && !(next.info && next.info.code <= 0);
    return next.kind === "killed" && next.signal === SIGSYS;
  }
  return false;
}

/** Judges as many events as it can, and returns the rest. */
export function judgeAll(v: Verifier, events: readonly TraceEvent[], last: boolean): readonly TraceEvent[] {
  for (let i = 0; i < events.length; i++) {
    let event = events[i] as TraceEvent;
    let task = knownTask(v, event);
    if (!task && v.cloning.size > 0 && event.kind !== "unparsed") {
      const { creator, suspects, settled } = findOrigin(v, event.tid, events, i);
      if (!settled && !last && events.length - i < LOOKAHEAD) return events.slice(i);
      if (creator) task = v.cloning.get(creator)?.(event.tid);
      for (const { process } of suspects) hideThreads(process);
    }
    if (task?.process.filtered && event.kind === "leave") {
      const trapped = wasTrapped(events, i);
      if (trapped === undefined && !last) return events.slice(i);
      if (trapped) event = { ...event, result: NOT_MADE };
    }
    judgeEvent(v, event, task);
    if (v.violation && mayBeMisread(events, i)) v.violation = undefined;
    if (v.violation) return events.slice(i + 1);
  }
  return [];
}
