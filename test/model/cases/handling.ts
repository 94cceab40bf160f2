import type { Cases } from "./case.ts";

const BLOCKED = "int blocked(int sig) { return sigismember(sigprocmask(SIG_BLOCK, []), sig); }";

/** `r` is -1 if the signal interrupted the read, which it can only if the handler does not restart. */
const readWith = (install: string) => `int r; void h() {}
  void main() { int fds[2]; pipe(fds); ${install};
    if (fork() == 0) { kill(getppid(), SIGUSR1); write(fds[1]); _exit(0); }
    r = read(fds[0]); }`;

export const HANDLING: Cases = {
  "sigaction refuses SIGKILL, bad numbers and the library's signals": [
    `int e[4]; void h() {} void try(int i, int sig) { if (sigaction(sig, h) == -1) e[i] = errno; }
     void main() { try(0, SIGKILL); try(1, 65); try(2, 32); try(3, SIGRTMAX); }`,
    "e=[22,22,22,0]",
  ],
  "a handler runs under its sa_mask and its own signal, until it returns": [
    `int in[3], after; ${BLOCKED}
     void h() { in[0] = blocked(SIGUSR1); in[1] = blocked(SIGHUP); in[2] = blocked(SIGKILL); sighold(SIGINT); }
     void main() { sigaction(SIGUSR1, h, 0, [SIGHUP, SIGKILL]); raise(SIGUSR1); after = blocked(SIGUSR1) + blocked(SIGINT); }`,
    "in=[1,1,0] after=0",
  ],
  "SA_RESETHAND makes the second signal fatal": [
    "void h() {} void main() { sigaction(SIGUSR1, h, SA_RESETHAND); raise(SIGUSR1); raise(SIGUSR1); }",
    "killed SIGUSR1",
  ],
  "SIG_IGN discards a pending signal, and drops one that is not blocked": [
    `int kept, n; void h() { n++; }
     void main() { sighold(SIGUSR1); raise(SIGUSR1); sigignore(SIGUSR1); kept = sigismember(sigpending(), SIGUSR1);
       raise(SIGUSR1); sigaction(SIGUSR1, h); sigrelse(SIGUSR1); }`,
    "kept=0 n=1",
  ],
  "an ignored signal does not interrupt epoll_wait": [
    `int r; void main() { int fds[2]; pipe(fds); send_later(SIGWINCH); r = epoll_wait(fds[0], 5); }`,
    "r=0",
  ],
  "signal() keeps its handler and returns the old one": [
    `int n, was[2]; void h() { n++; }
     void main() { was[0] = signal(SIGINT, h) == SIG_DFL; raise(SIGINT); raise(SIGINT); was[1] = signal(SIGINT, SIG_IGN) == h; }`,
    "n=2 was=[1,1]",
  ],
  "signal() restarts": [readWith("signal(SIGUSR1, h)"), "r=1"],
  "siginterrupt changes the action": [readWith("signal(SIGUSR1, h); siginterrupt(SIGUSR1, 1)"), "r=-1", "r=1"],
  "signal() remembers siginterrupt": [readWith("siginterrupt(SIGUSR1, 1); signal(SIGUSR1, h)"), "r=-1", "r=1"],
  "sigvec restarts": [readWith("sigvec(SIGUSR1, h)"), "r=1"],
  "SV_INTERRUPT does not": [readWith("sigvec(SIGUSR1, h, SV_INTERRUPT)"), "r=-1", "r=1"],
  "sigset does not restart": [readWith("sigset(SIGUSR1, h)"), "r=-1", "r=1"],
  "sigset holds and releases": [
    `int n, held, during; void h() { n++; }
     void main() { sigset(SIGINT, h); sigset(SIGINT, SIG_HOLD); raise(SIGINT); during = n; held = sigset(SIGINT, h) == SIG_HOLD; }`,
    "n=1 held=1 during=0",
  ],
  "installing a SIGCHLD handler beside a zombie sends nothing": [
    `int n; void h() { n++; }
     void main() { int c = fork(); if (c == 0) _exit(0); waitid(P_PID, c, WEXITED | WNOWAIT); signal(SIGCHLD, h); }`,
    "n=0",
  ],
  "the alternate stack cannot be changed from on it": [
    `int r[3], n; void h() { r[n++] = sigaltstack(0) == -1 ? errno : 0; }
     void main() { sigaction(SIGUSR1, h, SA_ONSTACK); sigaction(SIGUSR2, h);
       raise(SIGUSR1); sigaltstack(1); raise(SIGUSR2); raise(SIGUSR1); }`,
    "r=[0,0,1] n=3",
  ],
  "masks add, subtract and replace, and leave out SIGKILL": [
    `int m[4], bad; ${BLOCKED}
     void main() { sigblock([SIGHUP, SIGKILL]); pthread_sigmask(SIG_BLOCK, [SIGINT, SIGTERM]); sigprocmask(SIG_UNBLOCK, [SIGTERM]);
       m[0] = blocked(SIGHUP); m[1] = blocked(SIGTERM); m[2] = blocked(SIGKILL);
       m[3] = sigismember(sigsetmask([]), SIGINT) + blocked(SIGINT); sigprocmask(9, []); bad = errno; }`,
    "m=[1,0,0,1] bad=22",
  ],
  "sigpending shows both queues": [
    `int p[3]; void main() { sigsetmask([SIGHUP, SIGINT, SIGTERM]); raise(SIGHUP); kill(getpid(), SIGINT);
       p[0] = sigismember(sigpending(), SIGHUP); p[1] = sigismember(sigpending(), SIGINT); p[2] = sigismember(sigpending(), SIGTERM); }`,
    "p=[1,1,0]",
  ],
  "sigsuspend and both sigpauses put the mask back after the handler": [
    `int n, inside, after; ${BLOCKED} void h() { n++; inside += blocked(SIGHUP); }
     void main() { sigaction(SIGUSR1, h); sigsetmask([SIGUSR1, SIGHUP]);
       raise(SIGUSR1); sigsuspend([]); raise(SIGUSR1); sigpause([]); raise(SIGUSR1); sigpause(SIGUSR1);
       after = blocked(SIGUSR1) + blocked(SIGHUP); }`,
    "n=3 inside=1 after=2",
  ],
  "pause misses a signal that came first": [
    "int e; void h() {} void main() { signal(SIGUSR1, h); send_later(SIGUSR1); pause(); e = errno; }",
    "deadlock",
    "e=4",
  ],
  "only sigsetjmp saves the mask, and a jump never returns 0": [
    `int v[2], m[2]; jmpbuf a, b; ${BLOCKED} void ha() { siglongjmp(a, 0); } void hb() { longjmp(b, 0); }
     void main() { signal(SIGUSR1, ha); signal(SIGUSR2, hb);
       if ((v[0] = sigsetjmp(a, 1)) == 0) raise(SIGUSR1); m[0] = blocked(SIGUSR1);
       if ((v[1] = setjmp(b)) == 0) raise(SIGUSR2); m[1] = blocked(SIGUSR2); }`,
    "v=[1,1] m=[0,1]",
  ],
  "errno is set after the handler has run": [
    `int e; void h() { errno = 0; } void main() { signal(SIGHUP, h); sighold(SIGHUP); raise(SIGHUP); sigsuspend([]); e = errno; }`,
    "e=4",
  ],
  "a blocked signal waits while another is delivered": [
    `int n[2]; void h(int sig) { n[0]++; }
     void main() { signal(SIGHUP, h); signal(SIGINT, h); sigblock([SIGHUP]); raise(SIGHUP); raise(SIGINT); n[1] = n[0]; sigsetmask([]); }`,
    "n=[2,1]",
  ],
  "exec takes away the alternate stack": [
    `int r; void h() { r = sigaltstack(0); } void next() { sigaction(SIGINT, h, SA_ONSTACK); raise(SIGINT); }
     void main() { sigaltstack(1); exec(next); }`,
    "r=0",
  ],
};
