// The table of open descriptors, and the pipes that they keep alive.
import type { Descriptor, Pipe, System, SystemProcess, SystemThread } from "./system.ts";

/** The usual RLIMIT_NOFILE. */
const MAX_DESCRIPTORS = 1024;

function firstGap(table: readonly unknown[]): number {
  const gap = table.indexOf(undefined);
  return gap < 0 ? table.length : gap;
}

/** Leaves no gap at the end, so that tables which behave alike are equal. */
function vacate(table: unknown[], index: number): void {
  table[index] = undefined;
  while (table.length > 0 && table.at(-1) === undefined) table.pop();
}

export function pipeOf(system: System, descriptor: { readonly pipe: number }): Pipe {
  const pipe = system.pipes[descriptor.pipe];
  if (!pipe) throw new Error("a descriptor has outlived its pipe");
  return pipe;
}

export function newPipe(system: System, capacity: number): number {
  const id = firstGap(system.pipes);
  system.pipes[id] = { capacity, bytes: 0, readers: 0, writers: 0 };
  return id;
}

/** Counts one reference more or fewer. Returns whether the other end of a pipe can tell that this end has closed. */
export function refer(system: System, descriptor: Descriptor | undefined, change: 1 | -1): boolean {
  if (descriptor?.kind !== "reader" && descriptor?.kind !== "writer") return false;
  const pipe = pipeOf(system, descriptor);
  const end = descriptor.kind === "reader" ? "readers" : "writers";
  pipe[end] += change;
  if (pipe.readers === 0) pipe.bytes = 0;
  if (pipe.readers + pipe.writers > 0) return pipe[end] === 0;
  vacate(system.pipes, descriptor.pipe);
  return false;
}

export function hasRoomFor(process: SystemProcess, count: number): boolean {
  return process.descriptors.filter((descriptor) => descriptor).length + count <= MAX_DESCRIPTORS;
}

export function open(system: System, process: SystemProcess, descriptor: Descriptor): number {
  const fd = firstGap(process.descriptors);
  process.descriptors[fd] = descriptor;
  refer(system, descriptor, 1);
  return fd;
}

export function close(system: System, process: SystemProcess, fd: number): boolean {
  const descriptor = process.descriptors[fd];
  vacate(process.descriptors, fd);
  return refer(system, descriptor, -1);
}

/** Returns whether any pipe that is still open has lost an end. */
export function closeAll(system: System, process: SystemProcess, test: (descriptor: Descriptor) => boolean): boolean {
  const closed = process.descriptors.flatMap((descriptor, fd) =>
    descriptor && test(descriptor) ? [{ descriptor, fd }] : [],
  );
  const widowed = closed.filter(({ fd }) => close(system, process, fd));
  return widowed.some(({ descriptor }) => "pipe" in descriptor && system.pipes[descriptor.pipe] !== undefined);
}

/** The descriptor that a thread sleeps on, or with none, that it has woken. */
export function use(system: System, thread: SystemThread, descriptor: Descriptor | undefined): void {
  refer(system, descriptor, 1);
  refer(system, thread.using, -1);
  thread.using = descriptor;
}
