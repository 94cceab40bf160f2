// Inputs for the tests of reports.
import { expand } from "../traces/verify/logs.ts";

export const RACE = `int reaped;
void on_chld() { if (waitpid(-1, WNOHANG) > 0) reaped++; }
void main() {
  sigaction(SIGCHLD, on_chld);
  for (int i = 0; i < 2; i++) if (fork() == 0) _exit(0);
  sigprocmask(SIG_BLOCK, [SIGCHLD]);
  while (reaped < 2) sigsuspend([]);
}
`;

export const SOUND = "void main() { assert(getpid() > 0); }\n";

/** Seven lines: thread 11 is interrupted in a read, and runs a handler. */
export const ROUND = `
  11 read(0, ...
  10 tgkill(10, 11, SIGUSR1) = 0
  11 <... read resumed>0x1000, 1) = ? ERESTARTSYS
  11 --- {USR1 TKILL 10}
  11 sched_getaffinity(0, 128, [0]) = 8
  11 RETURN[] = -1 EINTR
  10 sched_getaffinity(0, 128, [0]) = 8`;

/** Line 5 blocks SIGINT, and the last line delivers it. `middle` starts at line 6. */
export function violating(middle = ROUND) {
  return expand(`
    10 HANDLE(USR1)
    10 THREAD = 11
    10 BLOCK[INT]${middle}
    10 tgkill(10, 10, SIGINT) = 0
    10 --- {INT TKILL 10}`);
}

/** It would act in a page, and on a terminal. */
export const HOSTILE = "</script><img src=x onerror=alert(1)><!-- \x07\x9b31m\x1bc\u202e";
