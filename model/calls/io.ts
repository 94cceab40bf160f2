// Pipes, signalfds, the calls that wait for a descriptor, and connect.
import { brokenPipe } from "../generation.ts";
import { beginTemporaryMask, endTemporaryMask } from "../masks.ts";
import { type Context, rule } from "../rule.ts";
import type { SigSet } from "../sigset.ts";
import { accept, signalfdReadable } from "../sigwait.ts";
import { O } from "./abi.ts";
import { returned } from "./activity.ts";
import { type Behaviour, block, type Caller, type Result, type SlowCall, timedOut, timeoutOf } from "./caller.ts";
import { close, hasRoomFor, newPipe, open, pipeOf, use } from "./descriptors.ts";
import { usable } from "./library.ts";
import type { Descriptor } from "./system.ts";

export const comesFirst = rule(
  {
    id: "poll.order",
    says: "A ready descriptor comes before a signal. With none ready, poll and select look for a signal before they look at their timeout, even one of 0; epoll_wait looks at its timeout first.",
    authority: "Linux do_poll, core_sys_select, ep_poll",
  },
  (_k: Context, syscall: string, found: "ready" | "timeout"): typeof found | "signal" =>
    found === "ready" || syscall.startsWith("epoll") ? found : "signal",
);

export const reconnect = rule(
  {
    id: "connect.again",
    says: "An interrupted connect carries on in the background. Calling it again waits for that attempt, and returns its result.",
    authority: "POSIX connect; Linux __inet_stream_connect",
  },
  (_k: Context, _answered: boolean): "wait" | "EALREADY" | "EISCONN" => "wait",
);

function flagsOf(flags: number): Pick<Descriptor, "nonblocking" | "closeOnExec"> | undefined {
  if (flags & ~(O.NONBLOCK | O.CLOEXEC)) return undefined;
  return { nonblocking: (flags & O.NONBLOCK) !== 0, closeOnExec: (flags & O.CLOEXEC) !== 0 };
}

/** As poll sees it: a hang-up or an error counts too. */
function isReadable({ k, thread }: Caller, descriptor: Descriptor | undefined): boolean {
  if (!descriptor || descriptor.kind === "terminal") return false;
  if (descriptor.kind === "signalfd") return signalfdReadable(k, thread, descriptor.set);
  const { bytes, readers, writers } = pipeOf(k.world, descriptor);
  return descriptor.kind === "reader" ? bytes > 0 || writers === 0 : readers === 0;
}

const wakesReader = (c: Caller): boolean => isReadable(c, c.thread.using);

function blockOn(c: Caller, descriptor: Descriptor | undefined, syscall: string, timeout?: number): Result {
  use(c.k.world, c.thread, descriptor);
  return block(c, syscall, timeout);
}

function read(c: Caller, fd: number): Result {
  const descriptor = c.thread.using ?? c.process.descriptors[fd];
  if (!descriptor || descriptor.kind === "writer") return "EBADF";
  if (descriptor.kind === "signalfd") {
    const info = accept(c.k, c.thread, descriptor.set);
    if (info) return returned(info.signo, info);
  } else if (descriptor.kind === "reader") {
    const pipe = pipeOf(c.k.world, descriptor);
    if (pipe.bytes > 0) {
      pipe.bytes--;
      return 1;
    }
    if (pipe.writers === 0) return 0;
  }
  return descriptor.nonblocking ? "EAGAIN" : blockOn(c, descriptor, "read");
}

function write(c: Caller, fd: number): Result {
  const descriptor = c.thread.using ?? c.process.descriptors[fd];
  if (!descriptor || descriptor.kind === "reader") return "EBADF";
  if (descriptor.kind === "terminal") return 1;
  if (descriptor.kind === "signalfd") return "EINVAL";
  const pipe = pipeOf(c.k.world, descriptor);
  if (pipe.readers === 0) {
    brokenPipe(c.k, c.thread);
    return "EPIPE";
  }
  if (pipe.bytes === pipe.capacity) return descriptor.nonblocking ? "EAGAIN" : blockOn(c, descriptor, "write");
  pipe.bytes++;
  return 1;
}

function wakesWriter({ k, thread: { using } }: Caller): boolean {
  const pipe = using?.kind === "writer" ? pipeOf(k.world, using) : undefined;
  return pipe !== undefined && (pipe.readers === 0 || pipe.bytes < pipe.capacity);
}

function poll(c: Caller, syscall: string, fd: number, timeout: number): Result {
  const descriptor = c.process.descriptors[fd];
  if (!descriptor) {
    if (syscall !== "poll" && syscall !== "ppoll") return "EBADF";
    // poll reports a closed descriptor as POLLNVAL, and passes over a negative one.
    if (fd >= 0) return 1;
  }
  const found = isReadable(c, descriptor) ? "ready" : timedOut(c, timeout) && "timeout";
  if (found && (!c.thread.woken || comesFirst(c.k, syscall, found) === found)) return found === "ready" ? 1 : 0;
  return blockOn(c, descriptor, syscall, timeout);
}

function polling(syscall: string): SlowCall {
  return {
    ready: wakesReader,
    attempt(c, fd: number, ms: number, mask?: SigSet) {
      if (mask && c.call.phase === "ready") beginTemporaryMask(c.k, c.thread, usable(c.k, mask));
      const result = poll(c, syscall, fd, timeoutOf(ms));
      const phase = typeof result === "object" && "phase" in result ? result.phase : "returned";
      if (mask && phase !== "asleep") endTemporaryMask(c.k, c.thread, phase === "interrupted");
      return result;
    },
  };
}

/** Each thread has one socket, and a new one once connect() has reported that it is connected. */
function connect(c: Caller): Result {
  const { thread, call } = c;
  const isRetry = call.stage === 0 && thread.connection !== "none";
  const answer = isRetry ? reconnect(c.k, thread.connection === "answered") : "wait";
  if (thread.connection === "answered") {
    thread.connection = "none";
    return answer === "wait" ? 0 : answer;
  }
  thread.connection = "waiting";
  return answer === "wait" ? { ...block(c, "connect"), stage: 1 } : answer;
}

export const IO_CALLS = {
  pipe({ k, process }, flags: number, capacity: number) {
    const options = flagsOf(flags);
    if (!options || capacity < 1) return "EINVAL";
    if (!hasRoomFor(process, 2)) return "EMFILE";
    const pipe = newPipe(k.world, capacity);
    const end = (kind: "reader" | "writer"): number => open(k.world, process, { ...options, kind, pipe });
    return { ...returned(0), fds: [end("reader"), end("writer")] };
  },

  signalfd({ k, process }, set: SigSet, flags: number) {
    const options = flagsOf(flags);
    if (!options) return "EINVAL";
    if (!hasRoomFor(process, 1)) return "EMFILE";
    return open(k.world, process, { ...options, kind: "signalfd", set: usable(k, set) });
  },

  close({ k, process }, fd: number) {
    if (!process.descriptors[fd]) return "EBADF";
    close(k.world, process, fd);
    return 0;
  },

  read: { attempt: read, ready: wakesReader },
  write: { attempt: write, ready: wakesWriter },
  poll: polling("poll"),
  select: polling("select"),
  epoll_wait: polling("epoll_wait"),
  ppoll: polling("ppoll"),
  pselect: polling("pselect6"),
  epoll_pwait: polling("epoll_pwait"),
  connect: { attempt: connect, ready: ({ thread }) => thread.connection === "answered" },
} satisfies Record<string, Behaviour>;
