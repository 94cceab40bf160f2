// Checks the invariants on one step of concrete state.
import type { Note } from "../../model/notes.ts";
import { ListQueue, type Queue } from "../../model/queue.ts";
import type { Siginfo } from "../../model/siginfo.ts";
import type { Signal } from "../../model/signals.ts";
import type { SigSet } from "../../model/sigset.ts";
import type { Process, Thread, World } from "../../model/state.ts";
import {
  type Invariant,
  isPerThread,
  type Move,
  type Owner,
  type QueueNote,
  queueOwnedBy,
  type StepView,
  type ThreadBefore,
} from "./view.ts";

export interface Broken {
  /** The invariant's. */
  readonly name: string;
  readonly clause: string;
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

function copyOf(queue: Queue): Queue {
  const copy = new ListQueue();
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
  readonly notes: readonly Note[];

  constructor(
    readonly process: Process,
    private readonly past: ProcessRecord,
    private readonly allNotes: readonly Note[],
    readonly move: Move | undefined,
  ) {
    this.notes = allNotes.filter((note) => !isPerThread(note));
  }

  anyThread(test: (thread: Thread) => boolean): boolean {
    return this.process.threads.some((thread) => !thread.exited && test(thread));
  }

  twoThreads(test: (thread: Thread) => boolean): boolean {
    return this.process.threads.filter((thread) => !thread.exited && test(thread)).length > 1;
  }

  anySignal(set: SigSet, test: (sig: Signal) => boolean): boolean {
    return !set.isEmpty() && set.signals().some(test);
  }

  anyQueued(queue: Queue, test: (info: Siginfo) => boolean): boolean {
    return entriesOf(queue).some(test);
  }

  twoQueued(queue: Queue, test: (one: Siginfo, other: Siginfo) => boolean): boolean {
    return entriesOf(queue).some((one, i, all) => all.some((other, j) => i !== j && test(one, other)));
  }

  before(thread: Thread): ThreadRecord | undefined {
    return this.past.threads.get(thread);
  }

  queueBefore(owner: Owner): Queue {
    return (owner ? this.before(owner) : this.past)?.pending ?? new ListQueue();
  }

  notesOn(owner: Owner): QueueNote[] {
    // exec changes a thread's id after its notes are made.
    const tid = owner && (this.before(owner) ?? owner).tid;
    return this.allNotes.filter((note): note is QueueNote => "queue" in note && note.queue.tid === tid);
  }

  anyInstance(owner: Owner, test: (info: Siginfo) => boolean): boolean {
    const [before, now] = [entriesOf(this.queueBefore(owner)), entriesOf(queueOwnedBy(this, owner))];
    const noted = this.notesOn(owner).some((note) => "info" in note && test(note.info));
    return noted || before.some(test) || now.some((info) => !before.includes(info) && test(info));
  }

  same(a: Siginfo, b: Siginfo): boolean {
    for (const field in a) if (a[field as keyof Siginfo] !== b[field as keyof Siginfo]) return false;
    return true;
  }

  copies(queue: Queue, info: Siginfo): number {
    return entriesOf(queue).filter((entry) => this.same(entry, info)).length;
  }

  isAhead(queue: Queue, a: Siginfo, b: Siginfo): boolean {
    const placeOf = (info: Siginfo): number => entriesOf(queue).findIndex((entry) => this.same(entry, info));
    return a.signo === b.signo && placeOf(a) >= 0 && placeOf(a) < placeOf(b);
  }
}

function firstBroken(invariants: readonly Invariant[], view: StepView, isNew: boolean): Broken | undefined {
  for (const { name, clauses } of invariants) {
    for (const clause of clauses) {
      const isBroken = "inState" in clause ? clause.inState(view) : !isNew && clause.inStep(view);
      if (isBroken) return { name, clause: clause.name, message: clause.broken };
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
