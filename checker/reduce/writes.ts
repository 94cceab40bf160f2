// What a step of the kernel wrote. It is found by comparing the system before with the system after, and so it is
// right whatever the rules do. A field that is not named here belongs to "process" or to "thread".
import type { Pipe, System, SystemProcess, SystemThread } from "../../model/calls/system.ts";
import { ALL_SIGNALS, NO_SIGNALS, type SigSet } from "../../model/sigset.ts";
import { part, type Resource, signalParts } from "./access.ts";

/** `id` is that of the thread or the process that the resource belongs to. */
export type Touch = (resource: Resource, id?: number, parts?: bigint) => void;

const SEEN_BY_WAIT: readonly string[] = ["ppid", "parentTid", "pgid", "exitSignal", "zombie", "unreported"];

/** What is queued, the bytes of a pipe and the mutexes are left to the caller, which knows more of what was done. */
export function findWrites(before: System, after: System, write: Touch): void {
  if (before.deadlines !== after.deadlines || before.realtimeWasSet !== after.realtimeWasSet) write("outside");
  for (let i = 0; i < Math.max(before.pipes.length, after.pipes.length); i++)
    if (endsOf(before.pipes[i]) !== endsOf(after.pipes[i])) write("ends", undefined, part(i));
  for (const old of before.processes) {
    if (after.processes.includes(old)) continue;
    const now = after.processes.find(({ pid }) => pid === old.pid);
    if (!now) {
      write("identity", old.pid);
      write("children", old.ppid);
    }
    if (now || !old.zombie) compareProcesses(old, now, write);
  }
  for (const now of after.processes) {
    if (before.processes.some(({ pid }) => pid === now.pid)) continue;
    write("creation");
    write("children", now.ppid);
    writeEnds(now, write);
  }
}

function endsOf(pipe: Pipe | undefined): number {
  return pipe ? Math.sign(pipe.readers) + 2 * Math.sign(pipe.writers) : -1;
}

function writeEnds(process: SystemProcess | undefined, write: Touch): void {
  for (const descriptor of process?.descriptors ?? [])
    if (descriptor && "pipe" in descriptor) write("ends", undefined, part(descriptor.pipe));
}

function compareProcesses(old: SystemProcess, now: SystemProcess | undefined, write: Touch): void {
  const { pid } = old;
  for (const key of Object.keys(old) as (keyof SystemProcess)[]) {
    if (old[key] === now?.[key]) continue;
    if (SEEN_BY_WAIT.includes(key)) for (const parent of [old.ppid, now?.ppid]) write("children", parent ?? old.ppid);
    switch (key) {
      case "threads":
        for (const thread of old.threads)
          compareThreads(
            thread,
            now?.threads.find(({ tid }) => tid === thread.tid),
            write,
          );
        for (const thread of now?.threads ?? []) {
          if (old.threads.some(({ tid }) => tid === thread.tid)) continue;
          write("creation");
          write("takers", pid, signalParts(takenBy(thread)));
        }
        break;
      case "pending":
        write("queue", pid, signalParts(difference(old.pending.signals, now?.pending.signals ?? NO_SIGNALS)));
        break;
      case "actions":
        write("actions", pid);
        break;
      case "descriptors":
        write("descriptors", pid);
        for (const process of [old, now]) writeEnds(process, write);
        break;
      case "schedules":
      case "promised":
        write("outside");
        break;
      case "joinable":
      case "lockedMutexes":
        break;
      default:
        write("process", pid);
    }
  }
}

function compareThreads(old: SystemThread, now: SystemThread | undefined, write: Touch): void {
  if (old === now) return;
  write("thread", old.tid);
  if (!now || now.exited) write("exit", old.tid);
  if (old.connection !== (now?.connection ?? "none")) write("outside");
  const changed = now && old.stopped !== now.stopped ? ALL_SIGNALS : difference(takenBy(old), takenBy(now));
  write("takers", old.pid, signalParts(changed));
}

/** The signals that it does not block. */
export function takenBy(thread: SystemThread | undefined): SigSet {
  return thread && !thread.exited ? thread.mask.complement() : NO_SIGNALS;
}

export function difference(a: SigSet, b: SigSet): SigSet {
  return a.minus(b).union(b.minus(a));
}
