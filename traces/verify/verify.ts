// Decides whether a correct kernel could have produced a trace.
import type { Context } from "../../model/rule.ts";
import type { Place, Trace, TraceEvent } from "../events.ts";
import type { Recording } from "../read/options.ts";
import { assumptionsOf } from "./assumptions.ts";
import { hideThreads, judgeEvent, knownTask } from "./events.ts";
import type { Observer } from "./facts.ts";
import { Survey, toldSight, withoutRareCalls } from "./sight.ts";
import type { Task } from "./tasks.ts";
import { Verifier } from "./verifier.ts";
import { keep, type Violation } from "./violation.ts";

export interface Verification {
  readonly verdict: "conforms" | "violates" | "inconclusive";
  /** Lines read, and events held against a rule. */
  readonly lines: number;
  readonly checked: number;
  readonly assumptions: readonly string[];
  /** Lines that may bear on signals and could not be parsed: how many, and the first few. */
  readonly unparsed: { readonly count: number; readonly first: readonly Place[] };
  readonly violation?: Violation;
  /** Why the verdict is inconclusive. */
  readonly reason?: string;
}

export interface Judging {
  /** How the log was recorded. Without it, that is inferred. */
  readonly recording?: Recording | undefined;
  readonly variants?: Context["variants"] | undefined;
  readonly observers?: readonly Observer[] | undefined;
  /** An observer for which a log that shows no sign of a filter is taken to have none. The verdict is not affected. */
  readonly presuming?: Observer | undefined;
  /** Called between batches. It returns a reason if the verifier is to give up. */
  readonly between?: ((lines: number) => string | undefined) | undefined;
}

/** How many events are read before any is judged, to infer the strace options. */
const SURVEYED = 30_000;
/** How far ahead to look for the clone that made a new task. */
const LOOKAHEAD = 200_000;
export const MAX_TASKS = 100_000;
const UNPARSED_NAMED = 10;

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

/** Judges as many events as it can, and returns the rest. */
function judgeAll(v: Verifier, events: readonly TraceEvent[], last: boolean): readonly TraceEvent[] {
  for (let i = 0; i < events.length; i++) {
    const event = events[i] as TraceEvent;
    let task = knownTask(v, event);
    if (!task && v.cloning.size > 0 && event.kind !== "unparsed") {
      const { creator, suspects, settled } = findOrigin(v, event.tid, events, i);
      if (!settled && !last && events.length - i < LOOKAHEAD) return events.slice(i);
      if (creator) task = v.cloning.get(creator)?.(event.tid);
      for (const { process } of suspects) hideThreads(process);
    }
    judgeEvent(v, event, task);
    if (v.violation) return events.slice(i + 1);
  }
  return [];
}

/** A second verifier, which takes what the log lacks not to have happened, until the log shows that to be wrong. */
class Presumer {
  private waiting: readonly TraceEvent[] = [];
  private mistaken = false;

  constructor(private readonly v: Verifier) {}

  /** Follows the real verifier over the events that it has just judged. */
  follow(real: Verifier, survey: Survey | undefined, events: readonly TraceEvent[], last: boolean): void {
    const { v } = this;
    v.sight = this.mistaken ? real.sight : withoutRareCalls(survey?.presumed(real.sight) ?? real.sight);
    this.waiting = judgeAll(v, this.waiting.concat(events), last);
    if (!v.violation || real.violation) return;
    this.mistaken = true;
    v.violation = undefined;
    this.follow(real, survey, [], last);
  }
}

export async function verifyTrace(trace: Trace, judging: Judging = {}): Promise<Verification> {
  const { recording, variants = new Map(), observers = [], presuming, between } = judging;
  const survey = recording ? undefined : new Survey();
  const unparsed = { count: 0, first: [] as Place[] };
  let v: Verifier | undefined;
  let presumer: Presumer | undefined;
  let waiting: readonly TraceEvent[] = [];
  let reason: string | undefined;
  const judge = (last: boolean): Verifier => {
    const sight = survey?.sight(trace.staged()) ?? v?.sight ?? toldSight(recording as Recording);
    const create = (watchers: readonly Observer[]): Verifier =>
      new Verifier(sight, trace.order, !trace.untraced(), variants, watchers);
    v ??= create(observers);
    if (v.violation) return v;
    v.sight = sight;
    const events = waiting;
    waiting = judgeAll(v, events, last);
    if (presuming) {
      presumer ??= new Presumer(create([presuming]));
      presumer.follow(v, survey, events.slice(0, events.length - waiting.length), last);
    }
    return v;
  };

  for await (const batch of trace.events) {
    for (const event of batch) {
      survey?.add(event);
      if (event.kind === "unparsed" && unparsed.count++ < UNPARSED_NAMED) unparsed.first.push(keep(event));
    }
    // The survey stays a batch ahead, since the sign of a filter can come just after what it hid.
    if (survey && (v || waiting.length >= SURVEYED)) judge(false);
    waiting = waiting.length === 0 ? batch : waiting.concat(batch);
    if (!survey) judge(false);
    if (v?.violation) break;
    reason = v && v.tasks.size > MAX_TASKS ? `the log has more than ${MAX_TASKS} live tasks` : between?.(trace.lines());
    if (reason) break;
  }
  const done = judge(!reason);
  const { violation, checked } = done;
  const common = {
    lines: trace.lines(),
    checked,
    assumptions: assumptionsOf(done, trace, !recording, unparsed),
    unparsed,
  };
  if (violation) return { verdict: "violates", ...common, violation };
  return reason ? { verdict: "inconclusive", ...common, reason } : { verdict: "conforms", ...common };
}
