// Checks the invariants on one step of concrete state.
import type { Note } from "../../model/notes.ts";
import { ListQueue, type Queue } from "../../model/queue.ts";
import { isFromTimer, type Siginfo } from "../../model/siginfo.ts";
import type { Signal } from "../../model/signals.ts";
import type { SigSet } from "../../model/sigset.ts";
import type { Process, Thread, World } from "../../model/state.ts";
import type { Invariant, Move, Owner, QueueNote, StepView, ThreadBefore } from "./view.ts";

export interface Broken {
  /** The invariant's. */
  readonly name: string;
  readonly message: string;
}

interface ThreadRecord extends ThreadBefore {
  readonly tid: number;
  readonly pending: Queue;
}

interface ProcessRecord {
  readonly pending: Queue;
  readonly threads: ReadonlyMap<Thread, ThreadRecord>;
}

function entriesOf(queue: Queue): Siginfo[] {
  return (queue as ListQueue).entries;
}

function instancesOf(queue: Queue, sig: Signal): Siginfo[] {
  return entriesOf(queue).filter(({ signo }) => signo === sig);
}

function copyOf(queue: Queue | undefined): Queue {
  const copy = new ListQueue();
  if (!queue) return copy;
  copy.signals = queue.signals;
  copy.entries = entriesOf(queue).slice();
  return copy;
}

function record(process: Process): ProcessRecord {
  const threads = new Map<Thread, ThreadRecord>();
  for (const thread of process.threads) {
    const { tid, mask, savedMask, realMask, woken, interrupted } = thread;
    threads.set(thread, { tid, mask, savedMask, realMask, woken, interrupted, pending: copyOf(thread.pending) });
  }
  return { pending: copyOf(process.pending), threads };
}

function concerns(note: Note, pid: number, { threads }: ProcessRecord): boolean {
  if ("queue" in note) return note.queue.pid === pid;
  if ("pid" in note) return note.pid === pid;
  if ("tid" in note) for (const { tid } of threads.values()) if (tid === note.tid) return true;
  return false;
}

class ConcreteView implements StepView {
  constructor(
    readonly process: Process,
    private readonly past: ProcessRecord,
    readonly notes: readonly Note[],
    readonly move: Move | undefined,
  ) {}

  anyThread(test: (thread: Thread) => boolean): boolean {
    return this.process.threads.some((thread) => !thread.exited && test(thread));
  }

  twoThreads(test: (thread: Thread) => boolean): boolean {
    return this.process.threads.filter((thread) => !thread.exited && test(thread)).length > 1;
  }

  anySignal(set: SigSet, test: (sig: Signal) => boolean): boolean {
    return !set.isEmpty() && set.signals().some(test);
  }

  anyQueued(queue: Queue, set: SigSet): boolean {
    return entriesOf(queue).some(({ signo }) => set.has(signo));
  }

  severalSent(queue: Queue, sig: Signal): boolean {
    return instancesOf(queue, sig).filter((info) => !isFromTimer(info)).length > 1;
  }

  timersIn(queue: Queue, sig: Signal): number[] {
    return instancesOf(queue, sig)
      .filter(isFromTimer)
      .map(({ timer }) => timer);
  }

  before(thread: Thread): ThreadRecord | undefined {
    return this.past.threads.get(thread);
  }

  queueBefore(owner: Owner): Queue {
    return copyOf((owner ? this.before(owner) : this.past)?.pending);
  }

  notesOn(owner: Owner): QueueNote[] {
    // exec changes a thread's id after its notes are made.
    const tid = owner && (this.before(owner) ?? owner).tid;
    return this.notes.filter((note): note is QueueNote => "queue" in note && note.queue.tid === tid);
  }

  sameLength(a: Queue, b: Queue, sig: Signal): boolean {
    return instancesOf(a, sig).length === instancesOf(b, sig).length;
  }

  sameEntries(a: Queue, b: Queue, sig: Signal): boolean {
    const others = instancesOf(b, sig);
    return this.sameLength(a, b, sig) && instancesOf(a, sig).every((info, i) => this.sameInstance(info, others[i]));
  }

  sameInstance(a: Siginfo, b: Siginfo | undefined): boolean {
    return a === b || (Object.keys(a) as (keyof Siginfo)[]).every((field) => a[field] === b?.[field]);
  }
}

function firstBroken(invariants: readonly Invariant[], view: StepView, isNew: boolean): Broken | undefined {
  for (const { name, clauses } of invariants) {
    for (const clause of clauses) {
      const isBroken = "inState" in clause ? clause.inState(view) : !isNew && clause.inStep(view);
      if (isBroken) return { name, message: clause.broken };
    }
  }
  return undefined;
}

/** Call it before a step, and its result after. That looks at each process that moved, is new, or has a note. */
export function monitor(
  world: World,
  invariants: readonly Invariant[],
): (notes: readonly Note[], move: Move | undefined) => Broken | undefined {
  const records = new Map(world.processes.map((process) => [process, record(process)]));
  return (notes, move) => {
    for (const process of world.processes) {
      const past = records.get(process);
      const own = past ? notes.filter((note) => concerns(note, process.pid, past)) : [];
      const moved = move?.thread.pid === process.pid;
      if (past && !moved && own.length === 0) continue;
      const view = new ConcreteView(process, past ?? record(process), own, moved ? move : undefined);
      const broken = firstBroken(invariants, view, !past);
      if (broken) return broken;
    }
    return undefined;
  };
}
