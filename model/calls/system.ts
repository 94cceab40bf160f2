// A whole running system: the signal core's state, with descriptors, clocks and what the C library remembers.
// Like the core's it is acyclic data, changed in place, and every field is always present.
import type { Signal } from "../signals.ts";
import { NO_SIGNALS, type SigSet } from "../sigset.ts";
import { newProcess, type Process, type Thread, type World } from "../state.ts";
import { NO_DEADLINES, type Zone } from "./zone.ts";

export type Descriptor = { readonly nonblocking: boolean; readonly closeOnExec: boolean } & (
  | { readonly kind: "reader" | "writer"; readonly pipe: number }
  | { readonly kind: "signalfd"; readonly set: SigSet }
  /** Takes any output, and nobody types at it. */
  | { readonly kind: "terminal" }
);

export interface Pipe {
  readonly capacity: number;
  bytes: number;
  readers: number;
  writers: number;
}

/** When one of a process's timers expires. A schedule in real time has a deadline in the system's zone. */
export interface Schedule {
  /** See `SLOT`. */
  readonly slot: number;
  readonly clock: number;
  /** For a clock of processor time, the thread whose time it is; 0 for the whole process. */
  readonly tid: number;
  /** `expired`: ITIMER_REAL has sent a signal that has yet to be taken. */
  state: "off" | "armed" | "expired";
  /** In microseconds, as all times are. */
  interval: number;
  /** The deadline of an absolute CLOCK_REALTIME timer, which setting the clock moves. */
  at: number | undefined;
  /** The deadline of an absolute timer whose clock is already past it, until it expires. */
  overdue: number | undefined;
}

export interface SystemThread extends Thread {
  /** It is in the kernel, and takes the signals that are due before it runs on. */
  returning: boolean;
  /** The descriptor that it sleeps on, which stays open even if another thread closes it. */
  using: Descriptor | undefined;
  /** The attempt that its last connect() began, until a connect() reports the result. */
  connection: "none" | "waiting" | "answered";
}

export interface SystemProcess extends Process {
  threads: SystemThread[];
  /** By number. */
  descriptors: (Descriptor | undefined)[];
  /** In the order of their slots. */
  schedules: Schedule[];
  /** What outsiders have yet to send, in the order of the signals. */
  promised: { readonly signal: Signal; count: number }[];
  /** Addresses, ascending. */
  lockedMutexes: number[];
  /** Threads that have exited and are not yet joined, ascending. */
  joinable: number[];
  /** The signals named to siginterrupt(), which signal() remembers. */
  interrupting: SigSet;
  /** The threads in sigwait, first come first, on a system where that order matters. */
  waiters: number[];
  /** Only i5/OS has processes that are not enabled for signals. */
  enabled: boolean;
}

export interface System extends World {
  processes: SystemProcess[];
  /** By the number that descriptors hold. */
  pipes: (Pipe | undefined)[];
  deadlines: Zone;
  /** The clocks are followed up to this reading; after that it is only known that they have passed it. */
  readonly horizon: number;
  /** Until it is set, CLOCK_REALTIME reads the same as the other clocks. */
  realtimeWasSet: boolean;
}

/** The user that a run starts as. It is no common id, so that setuid() to any that a scenario names is a change. */
export const FIRST_USER = 4321;

export function extendThread(thread: Thread): SystemThread {
  return Object.assign(thread, { returning: false, using: undefined, connection: "none" } as const);
}

/** Leaves it with no descriptor, schedule or memory of its own: as a new process starts, and as a zombie ends. */
export function extendProcess(process: Process): SystemProcess {
  return Object.assign(process, {
    threads: process.threads.map(extendThread),
    descriptors: [],
    schedules: [],
    promised: [],
    lockedMutexes: [],
    joinable: [],
    interrupting: NO_SIGNALS,
    waiters: [],
    enabled: false,
  });
}

/** One process, whose clocks have not been started. */
export function bareSystem(pid: number, horizon: number): System {
  const process = extendProcess(newProcess(pid));
  const terminal: Descriptor = { kind: "terminal", nonblocking: false, closeOnExec: false };
  process.descriptors = [terminal, terminal, terminal];
  process.uid = { real: FIRST_USER, effective: FIRST_USER, saved: FIRST_USER };
  return { processes: [process], pipes: [], deadlines: NO_DEADLINES, horizon, realtimeWasSet: false };
}

/** Whether an id still names anything, so that no new process or thread may have it. */
export function idInUse(system: System, id: number): boolean {
  return system.processes.some(
    (process) =>
      process.pid === id ||
      process.pgid === id ||
      process.sid === id ||
      process.joinable.includes(id) ||
      process.timers.some((timer) => timer.tid === id) ||
      process.threads.some((thread) => thread.tid === id),
  );
}
