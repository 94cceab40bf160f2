// Two steps whose order matters through one thing that a footprint must declare.
import type { Case } from "./cases.ts";

const BLOCK = "sigprocmask(SIG_BLOCK, [SIGUSR1]);";
const SEND = "kill(getpid(), SIGUSR1);";
const LOCK = "pthread_mutex_lock(m);";
const JOBS = "sigprocmask(SIG_BLOCK, [SIGCONT, SIGTSTP]);";
const CANCELLED = "kill(getpgrp(), SIGCONT); kill(getpgrp(), SIGTSTP);";
const QUEUED = "sigprocmask(SIG_BLOCK, [SIGRTMIN, SIGRTMIN + 1]);";
const PREAMBLE = "allow killed; allow deadlock; int a, b; static int fds[2], id; mutex m; void idle() {}";

/** `main` does `first` and then `mine`, while another thread does `theirs`. */
const threads = (first: string, mine: string, theirs: string): string => `${PREAMBLE}
  void other() { ${theirs} }
  void main() { ${first} int tid = pthread_create(other); ${mine} pthread_join(tid); }`;

const processes = (first: string, mine: string, theirs: string): string => `${PREAMBLE}
  void main() { ${first} int child = fork(); if (child == 0) { ${theirs} _exit(0); } ${mine} waitpid(child, 0); }`;

export const DUELS: readonly Case[] = [
  ["a store, and the end of the run", threads("", "exit(0);", "b = 1;"), "exit 0: a=0 b=0"],
  ["a store, and an atomic block", threads("", "atomic { a = b; }", "b = 1;"), "exit 0: a=1 b=1"],
  ["a store, and fork", threads("", "if (fork() == 0) _exit(b); wait(); a = si_status;", "b = 1;"), "exit 0: a=0 b=1"],
  ["exec, and another thread", threads("", "exec(idle);", "_exit(2);"), "exit 2: a=0 b=0"],
  [
    "kill, and the reaping of its target",
    threads("id = fork(); if (id == 0) _exit(0); waitid(P_PID, id, WEXITED | WNOWAIT);", "wait();", "b = kill(id, 0);"),
    "exit 0: a=0 b=-1",
  ],
  [
    "kill, and the exit of its target",
    threads("id = pthread_create(idle);", "a = kill(id, 0);", ""),
    "exit 0: a=-1 b=0",
  ],
  [
    "kill, and the making of its group",
    threads("id = fork(); if (id == 0) pause();", "a = kill(-id, 0);", "setpgid(id, id);"),
    "exit 0: a=0 b=0",
  ],
  ["kill, and sigtimedwait", threads(BLOCK, "b = sigtimedwait([SIGUSR1], 0);", SEND), "exit 0: a=0 b=10"],
  ["kill, and sigpending", threads(BLOCK, SEND, "b = sigismember(sigpending(), SIGUSR1);"), "exit 0: a=0 b=0"],
  [
    "kill, and a signalfd",
    threads(`${BLOCK} id = signalfd([SIGUSR1], O_NONBLOCK);`, "b = read(id);", SEND),
    "exit 0: a=0 b=10",
  ],
  [
    "an ignored signal, and a mask",
    threads(
      "sigprocmask(SIG_BLOCK, [SIGURG]);",
      "sigprocmask(SIG_UNBLOCK, [SIGURG]);",
      "kill(getpid(), SIGURG); b = sigtimedwait([SIGURG], 0);",
    ),
    "exit 0: a=0 b=23",
  ],
  [
    "an ignored signal, and sigaction",
    processes("", "sigaction(SIGURG, idle); a = pause();", "kill(getppid(), SIGURG);"),
    "deadlock",
  ],
  [
    "two deliveries, of which one resets the action",
    threads("sigaction(SIGUSR1, idle, SA_RESETHAND);", "raise(SIGUSR1); exit(1);", "raise(SIGUSR1); exit(2);"),
    "exit 1: a=0 b=0",
  ],
  [
    "two values for a queue that is not empty",
    threads(
      `${QUEUED} sigqueue(getpid(), SIGRTMIN, 0);`,
      "sigqueue(getpid(), SIGRTMIN, 1); pthread_join(tid); sigwait([SIGRTMIN]); sigwait([SIGRTMIN]); a = si_value;",
      "sigqueue(getpid(), SIGRTMIN, 2);",
    ),
    "exit 0: a=2 b=0",
  ],
  [
    "two queues under one limit",
    threads(
      `${QUEUED} setrlimit(RLIMIT_SIGPENDING, 1);`,
      "a = sigqueue(getpid(), SIGRTMIN, 0);",
      "b = sigqueue(getpid(), SIGRTMIN + 1, 0);",
    ),
    "exit 0: a=-1 b=0",
  ],
  ["a thread cancels SIGCONT", threads(JOBS, "a = sigwaitinfo([SIGCONT]);", CANCELLED), "exit 0: a=-1 b=0"],
  ["a child cancels SIGCONT", processes(JOBS, "a = sigwaitinfo([SIGCONT]);", CANCELLED), "exit 0: a=-1 b=0"],
  ["write, and close", threads("", "close(1);", "b = write(1);"), "exit 0: a=0 b=-1"],
  ["write, and poll", threads("pipe(fds);", "write(fds[1]);", "b = poll(fds[0], 0);"), "exit 0: a=0 b=0"],
  [
    "write, and a read that does not block",
    threads("pipe(fds, O_NONBLOCK);", "write(fds[1]);", "b = read(fds[0]);"),
    "exit 0: a=0 b=-1",
  ],
  [
    "write, and the exit of the last reader",
    processes("pipe(fds); sigaction(SIGPIPE, SIG_IGN);", "close(3); choose(2); a = write(4);", ""),
    "exit 0: a=-1 b=0",
  ],
  [
    "two reads of the last byte",
    threads("pipe(fds); write(fds[1]); close(fds[1]);", "a = read(fds[0]);", "b = read(fds[0]);"),
    "exit 0: a=0 b=1",
  ],
  [
    "two writes to the last space",
    threads("pipe(fds, O_NONBLOCK, 1);", "a = write(fds[1]);", "b = write(fds[1]);"),
    "exit 0: a=-1 b=1",
  ],
  ["wait, and an exit", processes("", "a = waitpid(-1, WNOHANG) > 0;", ""), "exit 0: a=1 b=0"],
  [
    "an exit, and the parent's action for SIGCHLD",
    processes(
      "sigaction(SIGCHLD, SIG_IGN); sigprocmask(SIG_BLOCK, [SIGCHLD]);",
      "sigaction(SIGCHLD, SIG_DFL); a = wait() > 0;",
      "",
    ),
    "exit 0: a=1 b=0",
  ],
  [
    "getppid, and the parent's exit",
    processes("", "", "if (fork() == 0) { if (getppid() == 1) kill(getpgrp(), SIGTERM); _exit(0); }"),
    "killed SIGTERM",
  ],
  [
    "two calls of alarm",
    threads(
      "sigprocmask(SIG_BLOCK, [SIGALRM]);",
      "alarm(0); pthread_join(tid); a = sigtimedwait([SIGALRM], 2000);",
      "alarm(1);",
    ),
    "exit 0: a=-1 b=0",
  ],
  [
    "two joins",
    threads("id = pthread_create(idle); while (kill(id, 0) == 0);", "a = pthread_join(id);", "b = pthread_join(id);"),
    "exit 0: a=0 b=3",
  ],
  ["two locks", threads("", `${LOCK} exit(1);`, `${LOCK} exit(2);`), "exit 2: a=0 b=0"],
  ["a lock, and a stray unlock", threads("", `${LOCK} ${LOCK}`, "pthread_mutex_unlock(m);"), "deadlock"],
];
