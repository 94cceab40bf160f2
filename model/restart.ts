// What becomes of a call that a signal interrupts.
import { SA } from "./abi.ts";
import type { Kernel } from "./kernel.ts";
import { type Context, rule } from "./rule.ts";
import type { Action, Interruption, Thread } from "./state.ts";

/** `restart_syscall` carries on with the time that was left; `restart` makes the same call anew. */
export type Resumption = "restart" | "restart_syscall" | "EINTR";

export const INTERRUPTIONS: readonly Interruption[] = [
  "ERESTARTSYS",
  "ERESTARTNOINTR",
  "ERESTARTNOHAND",
  "ERESTART_RESTARTBLOCK",
  "EINTR",
];

// The first way is the usual one.
const WAYS: readonly (readonly [calls: string, ...ways: Interruption[]])[] = [
  ["pause rt_sigsuspend sigsuspend msgrcv msgsnd io_pgetevents", "ERESTARTNOHAND"],
  // EINTR when the time left cannot be written back.
  ["select _newselect pselect6 ppoll", "ERESTARTNOHAND", "EINTR"],
  ["poll nanosleep", "ERESTART_RESTARTBLOCK"],
  // An absolute deadline needs no restart block.
  ["clock_nanosleep", "ERESTART_RESTARTBLOCK", "ERESTARTNOHAND"],
  ["restart_syscall", "ERESTART_RESTARTBLOCK", "ERESTARTNOHAND", "EINTR"],
  ["epoll_wait epoll_pwait epoll_pwait2 rt_sigtimedwait semop semtimedop io_getevents", "EINTR"],
  ["wait4 waitid waitpid mq_timedsend mq_timedreceive", "ERESTARTSYS"],
  // A restart block with a timeout; always restarted for a priority-inheriting lock.
  ["futex", "ERESTARTSYS", "ERESTART_RESTARTBLOCK", "ERESTARTNOINTR"],
  // EINTR on a socket with a timeout; drivers and file systems use the third.
  [
    "read readv write writev connect accept accept4 recvfrom recvmsg sendto sendmsg flock",
    "ERESTARTSYS",
    "EINTR",
    "ERESTARTNOINTR",
  ],
  ["fork vfork clone clone3", "ERESTARTNOINTR", "EINTR"],
  [
    `getpid getppid gettid getuid geteuid getgid getegid getpgrp getpgid setpgid setsid umask uname sched_yield
     clock_gettime gettimeofday alarm setitimer getitimer timer_create timer_settime timer_gettime timer_getoverrun
     timer_delete kill tkill tgkill rt_sigqueueinfo rt_tgsigqueueinfo pidfd_send_signal rt_sigaction rt_sigprocmask
     rt_sigpending sigaltstack signalfd signalfd4 pipe pipe2 dup`,
  ],
];

const WAYS_BY_CALL = new Map(WAYS.flatMap(([calls, ...ways]) => calls.split(/\s+/).map((call) => [call, ways])));

export const interruptionsOf = rule(
  {
    id: "restart.class",
    says: "Each call has its own way of being interrupted. Reads, writes and waits may restart; pause, sigsuspend, select, poll and the sleeps restart only if no handler runs; epoll_wait and sigtimedwait never restart; fork always does; and calls that do not sleep are never interrupted.",
    authority: "signal(7); each call's source in Linux",
  },
  (_k: Context, call: string): readonly Interruption[] => WAYS_BY_CALL.get(call) ?? INTERRUPTIONS,
);

export const resumptionAfterHandler = rule(
  {
    id: "restart.after-handler",
    says: "After a handler, a call that ended in ERESTARTSYS restarts if SA_RESTART is set, and one that ended in ERESTARTNOINTR always does. Any other fails with EINTR. The first handler decides.",
    authority: "POSIX sigaction (SA_RESTART); Linux handle_signal",
  },
  (_k: Context, interruption: Interruption, action: Action): Resumption => {
    if (interruption === "ERESTARTSYS") return action.flags & SA.RESTART ? "restart" : "EINTR";
    return interruption === "ERESTARTNOINTR" ? "restart" : "EINTR";
  },
);

export const resumptionWithoutHandler = rule(
  {
    id: "restart.no-handler",
    says: "If no handler runs, a call that ended in any ERESTART code starts again unnoticed, through restart_syscall for ERESTART_RESTARTBLOCK. One that ended in EINTR fails even so.",
    authority: "POSIX 2.4.4; Linux arch_do_signal_or_restart",
  },
  (_k: Context, interruption: Interruption): Resumption => {
    if (interruption === "EINTR") return "EINTR";
    return interruption === "ERESTART_RESTARTBLOCK" ? "restart_syscall" : "restart";
  },
);

export const returnsPartialCount = rule(
  {
    id: "restart.partial",
    says: "A transfer that is interrupted after it has moved some data returns the count. It neither fails nor restarts.",
    authority: "POSIX read, write; Linux pipe_write",
  },
  (_k: Context, transferred: number): boolean => transferred > 0,
);

/** Cuts short the call of a woken thread that would have slept. Returns false if the call is to return its count. */
export function interrupt(k: Kernel, thread: Thread, call: string, transferred = 0): boolean {
  if (returnsPartialCount(k, transferred)) return false;
  thread.interrupted = interruptionsOf(k, call)[0];
  return true;
}

/** Decides the fate of the interrupted call, if there is one. `action` is the handler's that is about to run. */
export function settleCall(k: Kernel, thread: Thread, action: Action | undefined): Resumption | undefined {
  const interruption = thread.interrupted;
  if (!interruption) return undefined;
  thread.interrupted = undefined;
  const resumption = action
    ? resumptionAfterHandler(k, interruption, action)
    : resumptionWithoutHandler(k, interruption);
  k.note({ kind: resumption === "EINTR" ? "failed" : "restarted", tid: thread.tid });
  return resumption;
}
