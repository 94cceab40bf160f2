// What a step of the kernel touched. What it wrote can be seen, but what it read has to be said. That is done here for
// the common steps, under the rules of Linux. Any other step is taken to have read the whole kernel.
import type { Unfinished } from "../../model/calls/activity.ts";
import type { CallName } from "../../model/calls/names.ts";
import { countsProcessorTime } from "../../model/calls/schedules.ts";
import type { Descriptor, SystemProcess } from "../../model/calls/system.ts";
import { STOP_SIGNALS } from "../../model/dispositions.ts";
import { findProcess, findThread } from "../../model/kernel.ts";
import type { Note } from "../../model/notes.ts";
import type { RuleText } from "../../model/rule.ts";
import { SIGALRM, SIGCONT } from "../../model/signals.ts";
import { NO_SIGNALS, type SigSet } from "../../model/sigset.ts";
import { emptyHanded } from "../../model/sigwait.ts";
import { type CallingThread, threadsOf } from "../machine/kernel-step.ts";
import type { KernelStep } from "../machine/kernels.ts";
import { idOf, looksLikeId, MAIN_PID, slotOf } from "../program/ids.ts";
import { type Access, part, REST, type Resource, SELF, scopeOf, signalParts, WHOLE } from "./access.ts";
import { isContested, isUnhandled, type Naps } from "./naps.ts";
import { findWrites, type Touch, takenBy } from "./writes.ts";

/** Every variant of these looks only at the thread that takes the step. */
const LOCAL_RULES: readonly RuleText[] = [emptyHanded];
/** These tell of how a signal was sent, and so count even if it ends the run. */
const AS_SENT: readonly Resource[] = ["contested", "unhandled"];
/** Changes to these come to the same in any order. */
const SUMS: readonly Resource[] = ["takers", "children", ...AS_SENT];
const JOB_SIGNALS = STOP_SIGNALS.with(SIGCONT);

class Tally {
  readonly accesses: Access[] = [];
  readonly read: Touch = (resource, id, parts) => this.add("read", resource, id, parts);
  readonly write: Touch = (resource, id, parts) =>
    this.add(SUMS.includes(resource) ? "add" : "write", resource, id, parts);

  /** An event has no thread. */
  constructor(
    readonly step: KernelStep,
    readonly thread: CallingThread | undefined,
  ) {}

  add(mode: Access["mode"], resource: Resource, id = MAIN_PID, parts = WHOLE, leading?: boolean): void {
    const scope = scopeOf(resource);
    if (!looksLikeId(id)) return;
    const isOwn = scope && id === this.thread?.[scope === "slot" ? "tid" : "pid"];
    const sleeper = mode === "await" ? slotOf(this.step.tid) : undefined;
    this.accesses.push({ mode, resource, owner: isOwn ? SELF : slotOf(id), parts, leading, sleeper });
  }
}

interface Caller {
  readonly t: Tally;
  readonly thread: CallingThread;
  readonly process: SystemProcess;
  readonly setting: Setting;
}

/** Adds what a call touches beyond what every step of its thread does. */
type Reader = (c: Caller, ...args: never[]) => void;

const nothingMore: Reader = () => {};

function sending({ t }: Caller, id: number): void {
  const target = id > 0 ? findThread(t.step.before, id) : undefined;
  t.read(target ? "process" : "everything", target?.pid);
  t.read("identity", id);
  t.read("exit", id);
}

function accepting({ t, process }: Caller, set: SigSet, ms = -1): void {
  t.read("queue", process.pid, signalParts(set));
  if (ms > 0) t.read("outside");
}

function descriptorOf({ t, thread, process }: Caller, fd: number): Descriptor | undefined {
  const descriptor = thread.using ?? process.descriptors[fd];
  t.read("descriptors", process.pid);
  if (descriptor?.kind === "signalfd") t.read("queue", process.pid, signalParts(descriptor.set));
  else if (descriptor && "pipe" in descriptor) t.read("ends", undefined, part(descriptor.pipe));
  return descriptor;
}

function polling(c: Caller, fd: number, ms: number): void {
  for (const descriptor of [descriptorOf(c, fd), c.process.descriptors[fd]]) {
    if (descriptor?.kind === "signalfd") c.t.read("queue", c.process.pid);
    if (!descriptor || !("pipe" in descriptor)) continue;
    for (const resource of ["put", "take", "ends"] as const) c.t.read(resource, undefined, part(descriptor.pipe));
  }
  if (ms > 0) c.t.read("outside");
}

function waiting({ t, process }: Caller): void {
  t.read("children", process.pid);
}

function timing({ t }: Caller): void {
  t.read("outside");
}

function each(names: readonly CallName[], reader: Reader): Partial<Record<CallName, Reader>> {
  return Object.fromEntries(names.map((name) => [name, reader]));
}

const READERS: Partial<Record<CallName, Reader>> = {
  ...each(["getpid", "getppid", "getpgrp", "pthread_self", "sigaltstack", "exit", "_exit"], nothingMore),
  ...each(["sigprocmask", "pthread_sigmask", "sigblock", "sigsetmask", "sighold", "sigrelse"], nothingMore),
  ...each(["sigsetjmp", "setjmp", "siglongjmp", "longjmp", "pause", "sigsuspend", "sigpause"], nothingMore),
  ...each(["pthread_create", "pthread_exit", "raise"], nothingMore),
  ...each(["kill", "sigqueue", "pthread_kill", "pthread_sigqueue"], sending),
  ...each(["sigwait", "sigwaitinfo", "sigtimedwait"], accepting),
  ...each(["poll", "select", "epoll_wait"], polling),
  ...each(["wait", "waitpid", "waitid"], waiting),
  ...each(["alarm", "setitimer", "sleep", "usleep", "nanosleep", "send_later", "connect"], timing),

  fork({ t, process: { pid } }) {
    for (const resource of ["actions", "descriptors", "locked", "unlocked", "memory"] as const) t.read(resource, pid);
  },

  pthread_join({ t, process }, tid: number) {
    const isKnown = process.joinable.includes(tid) || process.threads.some((other) => other.tid === tid);
    if (!isKnown) t.read("everything");
    t.add("await", "exit", tid);
    t.write("identity", tid);
  },

  pthread_mutex_lock({ t, process: { pid } }, mutex: number) {
    t.write("locked", pid, part(mutex));
    t.add("await", "unlocked", pid, part(mutex));
    t.add("read", "unlocked", pid, part(mutex), true);
  },

  pthread_mutex_unlock({ t, process: { pid, lockedMutexes } }, mutex: number) {
    t.write("unlocked", pid, part(mutex));
    if (!lockedMutexes.includes(mutex)) t.read("locked", pid, part(mutex));
  },

  read(c, fd: number) {
    const descriptor = descriptorOf(c, fd);
    if (descriptor?.kind !== "reader") return;
    c.t.write("take", undefined, part(descriptor.pipe));
    // A sleeper keeps its end of the pipe open, which shows if another thread closes the descriptor.
    const sleepShows = c.setting.closes && c.process.threads.length > 1;
    c.t.add(descriptor.nonblocking || sleepShows ? "read" : "await", "put", undefined, part(descriptor.pipe));
    if (c.t.step.before.pipes[descriptor.pipe]?.bytes) c.t.add("read", "room", undefined, part(descriptor.pipe), true);
  },

  write(c, fd: number) {
    const descriptor = descriptorOf(c, fd);
    if (descriptor?.kind !== "writer") return;
    const pipe = c.t.step.before.pipes[descriptor.pipe];
    const fills = !pipe || pipe.bytes + 1 >= pipe.capacity;
    c.t.add(fills ? "write" : "add", "put", undefined, part(descriptor.pipe));
    if (fills) c.t.read("take", undefined, part(descriptor.pipe));
    else if (pipe.bytes + 1 + c.setting.mostTaken >= pipe.capacity)
      c.t.add("add", "room", undefined, part(descriptor.pipe));
  },
};

export interface Setting {
  /** The main process's globals are part of the answer when it ends. */
  readonly showsMemory: boolean;
  readonly naps: Naps;
  /** No run takes more bytes than this out of pipes. */
  readonly mostTaken: number;
  /** The scenario calls close(). */
  readonly closes: boolean;
}

export function accessesOf(step: KernelStep, setting: Setting): Access[] {
  const { showsMemory, naps } = setting;
  const { before, after, operation, tid, notes, varied } = step;
  const thread = operation.kind === "event" ? undefined : (findThread(before, tid) as CallingThread);
  const t = new Tally(step, thread);
  if (thread) readAsThread({ t, thread, process: findProcess(before, thread.pid) as SystemProcess, setting });
  else if (operation.kind === "event") {
    t.read("outside");
    for (const { pid, schedules, timers } of before.processes) {
      if (schedules.length > 0) t.read("process", pid);
      for (const timer of timers) t.read("exit", timer.tid);
    }
  }
  for (const note of notes) touchAsNoted(t, note, naps);
  if (varied.some((rule) => !LOCAL_RULES.includes(rule)) || before.processes.some(isEntangled)) t.read("everything");
  // A timer of processor time can expire only while a thread is awake, so any step may put it off.
  if (before.processes.some(timesProcessor) || after.processes.some(timesProcessor)) t.write("everything");

  if (!findProcess(after, MAIN_PID)?.ending) {
    findWrites(before, after, t.write);
    return bySignal(t);
  }
  // The run is over. A step that could have come before may as well have, unless it shows in how the run ends.
  t.add("write", "everything", undefined, WHOLE, true);
  t.read("conditions", MAIN_PID);
  if (showsMemory) t.read("memory", MAIN_PID);
  return t.accesses.map((access) => (access.leading || AS_SENT.includes(access.resource) ? access : asRead(access)));
}

/** Narrows what it touched of each thread to the signals that were involved, if that is all that it was. */
function bySignal({ accesses, thread, step }: Tally): Access[] {
  if (accesses.some(({ resource }) => resource === "everything") || step.notes.some(({ kind }) => kind === "ending"))
    return accesses;
  const own = accesses.reduce((all, { resource, parts }) => (resource === "queue" ? all | parts : all), REST);
  return accesses.map((access) => {
    const { resource, owner } = access;
    if (resource !== "thread") return access;
    const isOwn = thread && owner === SELF;
    const parts = signalParts(signalsFor(isOwn ? thread.tid : idOf(owner), step));
    return { ...access, parts: isOwn ? parts | own : parts || WHOLE };
  });
}

/** Those that a step sent to a thread, or may have woken it for. */
function signalsFor(tid: number, { before, after, notes }: KernelStep): SigSet {
  let signals = NO_SIGNALS;
  for (const note of notes) {
    if (note.kind === "generated" && note.queue.tid === tid) signals = signals.with(note.info.signo);
    if (note.kind !== "woken" || note.tid !== tid) continue;
    const thread = findThread(before, tid) as CallingThread | undefined;
    for (const system of [before, after]) {
      const pending = (thread && findProcess(system, thread.pid)?.pending.signals) ?? NO_SIGNALS;
      signals = signals.union(pending.intersect(takenBy(thread)));
    }
  }
  return signals;
}

function asRead(access: Access): Access {
  return { ...access, mode: "read", sleeper: undefined };
}

/** A limit on queued signals ties together all the queues of a user. */
function isEntangled({ pendingLimit }: SystemProcess): boolean {
  return pendingLimit !== undefined;
}

function timesProcessor({ schedules }: SystemProcess): boolean {
  return schedules.some(({ clock }) => countsProcessorTime(clock));
}

function readAsThread(c: Caller): void {
  const { t, thread, process } = c;
  const { operation, after } = t.step;
  const { tid, pid } = thread;
  const later = findThread(after, tid) as CallingThread | undefined;
  const open = takenBy(thread).union(takenBy(later));
  t.read("thread", tid);
  t.read("process", pid);
  t.read("queue", pid, signalParts(open));
  // It may have to pass a signal on.
  if (thread.woken) t.read("takers", pid, signalParts(open.intersect(process.pending.signals)));
  if (thread.call?.timed) t.read("outside");
  if (process.stopSignal !== undefined || process.owedNotice !== undefined || thread.announcesStop)
    t.read("everything");
  if (operation.kind === "deliver") t.read("actions", pid);
  else if (operation.kind !== "sigreturn") {
    const { name, args } = operation.kind === "call" ? operation.call : (thread.call as Unfinished);
    const reader = READERS[name];
    if (reader) reader(c, ...(args as never[]));
    else t.read("everything");
    // It ends other threads wherever they are.
    if (name === "exec") t.write("everything");
  }
  const exits = !later || later.exited || (process.ending !== undefined && operation.kind === "deliver");
  if (exits || (operation.kind === "call" && operation.call.name === "pthread_exit")) readAsExit(c);
}

function readAsExit({ t, thread, process }: Caller): void {
  const { processes } = t.step.before;
  const { pid, ppid, pgid, threads } = process;
  const parent = processes.find((other) => other.pid === ppid);
  t.read("children", pid);
  if (thread.using) t.write("ends");
  if (thread.tid !== pid && !threads[0]?.exited) t.read("exit", pid);
  else if (threads.length > 1 || (parent && parent.pgid !== pgid) || processes.some((other) => other.ppid === pid))
    t.read("everything");
  else {
    t.read("process", ppid);
    t.read("actions", ppid);
  }
}

function touchAsNoted(t: Tally, note: Note, naps: Naps): void {
  switch (note.kind) {
    case "generated": {
      const { queue, info } = note;
      t.read("process", queue.pid);
      t.read("actions", queue.pid);
      if (queue.tid !== undefined) t.read("thread", queue.tid);
      else for (const resource of ["queue", "takers"] as const) t.read(resource, queue.pid, part(info.signo - 1));
      for (const system of [t.step.before, t.step.after]) {
        const target = findProcess(system, queue.pid) as SystemProcess | undefined;
        if (target && isUnhandled(target, info.signo)) t.write("unhandled", queue.pid, part(info.signo - 1));
        if (target && queue.tid === undefined && isContested(target, info.signo, naps))
          t.write("contested", queue.pid, part(info.signo - 1));
      }
      if (!JOB_SIGNALS.has(info.signo)) break;
      t.read("everything");
      // Another can cancel it after it has woken a waiter.
      t.write("contested", queue.pid, part(info.signo - 1));
      break;
    }
    case "pending":
    case "dequeued":
    case "withdrawn":
      if (note.queue.tid === undefined) t.write("queue", note.queue.pid, part(note.info.signo - 1));
      if (note.kind === "dequeued" && note.info.signo === SIGALRM) t.read("outside");
      break;
    case "woken":
      t.write("thread", note.tid);
      break;
    case "defaulted":
      if (STOP_SIGNALS.has(note.info.signo)) t.read("everything");
      break;
    case "ending":
      // Whether it dies as the signal is sent depends on the thread that was chosen, and on whether that had been woken.
      if (t.step.notes.some(({ kind }) => kind === "generated")) {
        t.read("everything");
        t.write("contested", note.pid);
      }
      // A thread that is in the kernel never gets back to its program, so no later step shows what it would have done.
      // Nor does any lead from its place to its death, which others can see unless the run is over.
      if (threadsOf(t.step.before).some((it) => it.pid === note.pid && it.returning && it.tid !== t.thread?.tid))
        t.add("write", "everything", undefined, WHOLE, note.pid === MAIN_PID || undefined);
      break;
    case "undefined":
      t.write("everything");
      break;
    default:
  }
}
