// What the queues promise.
import { SI, SIG_IGN } from "../../model/abi.ts";
import type { Note } from "../../model/notes.ts";
import type { Queue } from "../../model/queue.ts";
import { isRealTime, SIGCONT, SIGRTMIN, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU, type Signal } from "../../model/signals.ts";
import { ALL_SIGNALS, type SigSet, setOf } from "../../model/sigset.ts";
import { actionOf, type Timer } from "../../model/state.ts";
import { anyAccount, miscounted, misordered } from "./ledger.ts";
import { anyQueue, type Invariant, type Owner, queueOwnedBy, type StateView, type StepView } from "./view.ts";

const REAL_TIME = setOf(...ALL_SIGNALS.signals().filter(isRealTime));
const STANDARD = REAL_TIME.complement();
const STOPS = setOf(SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU);
const FATES: readonly Note["kind"][] = ["pending", "merged", "dropped", "refused"];

/** Whether a siginfo is queued for a signal that does not show as pending, so that nobody would ever take it. */
function stranded(state: StateView, signals: SigSet): boolean {
  return anyQueue(state, (queue) => state.anyQueued(queue, signals.minus(queue.signals)));
}

function mayBeThrownAway({ process }: StepView, sig: Signal, rule?: { readonly id: string }): boolean {
  return rule?.id === "generate.enabled" || process.ending !== undefined || actionOf(process, sig).handler === SIG_IGN;
}

function throwsAwayRealTime(step: StepView, owner: Owner): boolean {
  return step.notesOn(owner).some((note) => {
    if (note.kind === "discarded") {
      return step.anySignal(note.signals.intersect(REAL_TIME), (sig) => !mayBeThrownAway(step, sig, note.rule));
    }
    const sig = note.info.signo;
    if (!isRealTime(sig)) return false;
    if (note.kind === "dropped") return !mayBeThrownAway(step, sig, note.rule);
    if (note.kind === "withdrawn") return note.info.code !== SI.TIMER;
    // Only kill() may succeed without room for its siginfo.
    return note.kind === "pending" && note.infoLost && note.info.code !== SI.USER;
  });
}

function mergesRealTime({ notes }: StepView, sentByKill: boolean): boolean {
  return notes.some(
    (note) =>
      note.kind === "merged" &&
      isRealTime(note.info.signo) &&
      (note.info.code === SI.USER || note.info.code === SI.TKILL) === sentByKill,
  );
}

export const NO_LOST_RT_SIGNAL: Invariant = {
  name: "no-lost-rt-signal",
  says: "Every real-time signal that was queued is still pending, or was delivered, accepted, or discarded by a named rule; once.",
  clauses: [
    {
      broken: "a real-time signal came or went without being sent, taken or discarded",
      inStep: (step) => anyAccount(step, REAL_TIME, miscounted),
    },
    {
      broken: "a real-time signal is queued but does not show as pending",
      inState: (state) => stranded(state, REAL_TIME),
    },
    {
      broken: "a signal was sent, but neither queued nor turned away",
      inStep: ({ notes }) =>
        notes.filter(({ kind }) => kind === "generated").length !==
        notes.filter(({ kind }) => FATES.includes(kind)).length,
    },
    { broken: "a queued real-time signal was merged with another", inStep: (step) => mergesRealTime(step, false) },
    {
      broken: "a real-time signal from kill() or raise() was merged with another",
      unless: { "repeated-signal": ["either"] },
      inStep: (step) => mergesRealTime(step, true),
    },
    {
      broken: "a real-time signal was thrown away, though it is not ignored and its process is not ending",
      inStep: (step) =>
        anyQueue(step, (_queue, owner) => throwsAwayRealTime(step, owner)) ||
        step.notes.some((note) => {
          if (note.kind === "stale") return note.info.code !== SI.TIMER;
          return note.kind === "ignored" && isRealTime(note.info.signo) && !mayBeThrownAway(step, note.info.signo);
        }),
    },
  ],
};

function passesOverLower(step: StepView, note: Note): boolean {
  const { move } = step;
  if (note.kind !== "dequeued" || !isRealTime(note.info.signo) || !move) return false;
  const wanted = move.kind === "accept" ? move.set : step.before(move.thread)?.mask.complement();
  const { signals } = queueOwnedBy(step, note.queue.tid === undefined ? undefined : move.thread);
  // The C library takes the two below SIGRTMIN out of a program's sets.
  return !!wanted && step.anySignal(signals.intersect(wanted), (sig) => sig >= SIGRTMIN && sig < note.info.signo);
}

export const RT_ORDER: Invariant = {
  name: "rt-order",
  says: "Real-time signals leave a queue lowest number first, and those of one number in the order in which they were sent.",
  clauses: [
    {
      broken: "instances of a real-time signal changed places in their queue",
      inStep: (step) => anyAccount(step, REAL_TIME, misordered),
    },
    {
      broken: "a real-time signal was taken before a lower one in the same queue",
      inStep: (step) => step.notes.some((note) => passesOverLower(step, note)),
    },
  ],
};

export const ONE_PENDING_STANDARD: Invariant = {
  name: "one-pending-standard",
  says: "A queue holds at most one instance of a standard signal, apart from those of POSIX timers, and keeps it until it is taken or discarded.",
  clauses: [
    {
      broken: "a standard signal is pending twice in one queue",
      unless: { "repeated-signal": ["queued", "either"] },
      inState: (state) =>
        anyQueue(state, (queue) =>
          state.anySignal(queue.signals.intersect(STANDARD), (sig) => state.severalSent(queue, sig)),
        ),
    },
    {
      broken: "a standard signal is queued but does not show as pending",
      inState: (state) => stranded(state, STANDARD),
    },
    {
      broken: "a standard signal came or went without being sent, taken or discarded",
      inStep: (step) => anyAccount(step, STANDARD, miscounted),
    },
  ],
};

function claims(timer: Timer, owner: Owner): boolean {
  return (timer.signal === "queued" || timer.signal === "stale") && timer.tid === (owner?.tid ?? 0);
}

function holdsUnclaimed(state: StateView, queue: Queue, owner: Owner, sig: Signal): boolean {
  const ids = state.timersIn(queue, sig);
  const isClaimed = (id: number): boolean =>
    state.process.timers.some((timer) => timer.id === id && timer.signo === sig && claims(timer, owner));
  return ids.some((id, i) => ids.indexOf(id) < i || !isClaimed(id));
}

export const ONE_SIGNAL_PER_TIMER: Invariant = {
  name: "one-signal-per-timer",
  says: "A POSIX timer has at most one signal queued, and knows whether it has.",
  clauses: [
    {
      broken: "a timer has two signals queued, or one that it does not know of",
      inState: (state) =>
        anyQueue(state, (queue, owner) =>
          state.anySignal(queue.signals, (sig) => holdsUnclaimed(state, queue, owner, sig)),
        ),
    },
    {
      broken: "a timer counts overruns for a signal that is no longer queued",
      inState: (state) =>
        state.process.timers.some((timer) =>
          anyQueue(
            state,
            (queue, owner) => claims(timer, owner) && !state.timersIn(queue, timer.signo).includes(timer.id),
          ),
        ),
    },
  ],
};

export const STOP_OR_CONTINUE: Invariant = {
  name: "stop-or-continue",
  says: "SIGCONT and a stop signal are never pending together in one process, and sending SIGCONT leaves no thread stopped.",
  clauses: [
    {
      broken: "SIGCONT and a stop signal are both pending",
      inState: (state) =>
        anyQueue(state, ({ signals }) => signals.has(SIGCONT)) &&
        anyQueue(state, ({ signals }) => !signals.intersect(STOPS).isEmpty()),
    },
    {
      broken: "a thread is still stopped after SIGCONT was sent",
      unless: { enabling: ["on-request"] },
      inStep: (step) =>
        step.notes.some((note) => note.kind === "generated" && note.info.signo === SIGCONT) &&
        step.anyThread((thread) => thread.stopped),
    },
  ],
};
