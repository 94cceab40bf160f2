import type { Cases } from "./case.ts";

const ending = (child: string) =>
  `int code, status; void quiet() {} void quit() { _exit(7); }
   void main() { if (fork() == 0) { ${child}; _exit(0); } wait(); code = si_code; status = si_status; }`;

export const SENDING: Cases = {
  "kill checks its arguments, and signal 0 sends nothing": [
    `int r[3]; void main() { r[0] = kill(getpid(), 0); kill(getpid(), 65); r[1] = errno;
       int c = fork(); if (c == 0) _exit(0); wait(); kill(c, 0); r[2] = errno; }`,
    "r=[0,22,3]",
  ],
  "each way of sending has its own code": [
    `int code[5], value[5], mine, n; void h() { code[n] = si_code; if (si_code == SI_QUEUE) value[n] = si_value; mine += si_pid == getpid(); n++; }
     void main() { sigaction(SIGUSR1, h); kill(getpid(), SIGUSR1); raise(SIGUSR1); pthread_kill(pthread_self(), SIGUSR1);
       sigqueue(getpid(), SIGUSR1, 5); pthread_sigqueue(pthread_self(), SIGUSR1, 6); }`,
    "code=[0,-6,-6,-1,-1] value=[0,0,0,5,6] mine=5 n=5",
  ],
  "killpg and kill(0) reach the whole group": [
    `int n, status; void h() { n++; }
     void main() { int c = fork(); if (c == 0) while (1) pause();
       signal(SIGUSR1, h); signal(SIGURG, h); kill(0, SIGURG); killpg(getpgrp(), SIGUSR1); wait(); status = si_status; }`,
    "n=2 status=10",
  ],
  "kill(-1) spares the sender": [
    `int r, status; void main() { if (fork() == 0) while (1) pause(); r = kill(-1, SIGTERM); wait(); status = si_status; }`,
    "r=0 status=15",
  ],
  "another user gets EPERM, except for SIGCONT and kill(-1)": [
    `int e[4]; void main() { int c = fork(); if (c == 0) while (1) pause();
       setuid(7); kill(c, SIGTERM); e[0] = errno; e[1] = kill(c, SIGCONT); e[2] = kill(-1, SIGTERM);
       errno = 0; setuid(8); e[3] = errno; }`,
    "e=[1,0,0,1]",
  ],
  "setuid cannot make root": ["int r, e; void main() { r = setuid(0); e = errno; }", "r=-1 e=1"],
  "a signal for a zombie changes nothing": [
    `int r, code; void main() { int c = fork(); if (c == 0) _exit(0);
       waitid(P_PID, c, WEXITED | WNOWAIT); r = kill(c, SIGKILL); wait(); code = si_code; }`,
    "r=0 code=1",
  ],
  "a fatal signal takes effect as it is sent": [
    `int status; void main() { int c = fork(); if (c == 0) while (1) pause();
       kill(c, SIGTERM); kill(c, SIGHUP); wait(); status = si_status; }`,
    "status=15",
  ],
  "standard signals merge and real-time ones queue in order": [
    `int v[4], n; void main() { sigsetmask(~[]);
       for (int i = 1; i <= 2; i++) { sigqueue(getpid(), SIGRTMIN, 10 + i); sigqueue(getpid(), SIGUSR1, i); }
       while (sigtimedwait(~[], 0) > 0) v[n++] = si_value; }`,
    "v=[1,11,12,0] n=3",
  ],
  "the thread's signals go first, then faults, then the lowest": [
    `int s[4]; void main() { sigsetmask(~[]); kill(getpid(), SIGINT); kill(getpid(), SIGHUP); kill(getpid(), SIGSEGV); raise(SIGTERM);
       for (int i = 0; i < 4; i++) s[i] = sigwait(~[]); }`,
    "s=[15,11,1,2]",
  ],
  "the limit on pending signals": [
    `int r[3]; void main() { sigsetmask(~[]); setrlimit(RLIMIT_SIGPENDING, 0);
       r[0] = pthread_sigqueue(pthread_self(), SIGRTMIN, 1); r[1] = kill(getpid(), SIGRTMIN); r[2] = sigwait([SIGRTMIN]); }`,
    "r=[11,0,34]",
  ],
  "abort overrides a mask and SIG_IGN": [ending("sigignore(SIGABRT); sighold(SIGABRT); abort()"), "code=2 status=6"],
  "abort kills after a handler returns": [ending("signal(SIGABRT, quiet); abort()"), "code=2 status=6"],
  "a handler can escape abort": [ending("signal(SIGABRT, quit); sighold(SIGABRT); abort()"), "code=1 status=7"],
  "each fault has its instruction's code": [
    `int code[5]; static int i; jmpbuf env; void h() { code[i++] = si_code; siglongjmp(env, 1); }
      void provoke(int sig) { sigaction(sig, h); if (!sigsetjmp(env, 1)) fault(sig); }
      void main() { provoke(SIGSEGV); provoke(SIGFPE); provoke(SIGILL); provoke(SIGBUS); provoke(SIGTRAP); }`,
    "code=[1,1,2,2,128]",
  ],
  "an ignored fault kills": [ending("sigignore(SIGSEGV); fault(SIGSEGV)"), "code=2 status=11"],
  "a blocked fault kills": [ending("signal(SIGFPE, quit); sighold(SIGFPE); fault(SIGFPE)"), "code=2 status=8"],
  "a fault repeats when its handler returns": [
    "int n; void h() { if (++n == 3) exit(0); } void main() { signal(SIGSEGV, h); fault(SIGSEGV); }",
    "n=3",
  ],
  "an outsider's signals may merge, or come too late": [
    "int n; void h() { n++; } void main() { signal(SIGUSR1, h); send_later(SIGUSR1, 2); while (!n) {} sighold(SIGUSR1); }",
    "n=1",
    "n=2",
  ],
  "sigwait reports raise() as SI_USER, and takes only its set": [
    `int r[3], code; void main() { sigsetmask(~[]); raise(SIGHUP); raise(SIGUSR1);
       r[0] = sigwaitinfo([SIGUSR1]); code = si_code; r[1] = sigtimedwait([SIGUSR1], 1); r[2] = errno; }`,
    "r=[10,-1,11] code=0",
  ],
  "a waiter is woken, and gets its mask back": [
    `int s, blocked; void main() { sighold(SIGUSR1); send_later(SIGUSR1); s = sigwait([SIGUSR1]);
       blocked = sigismember(sigblock([]), SIGUSR1); }`,
    "s=10 blocked=1",
  ],
  "sigwait goes on after a handler": [
    `int s; void h() { raise(SIGUSR1); }
     void main() { sighold(SIGUSR1); sigaction(SIGHUP, h); send_later(SIGHUP); s = sigwait([SIGUSR1]); }`,
    "s=10",
  ],
  "a wait for an unblocked signal is allowed": [
    "int e; void main() { sigtimedwait([SIGUSR1], 0); e = errno; }",
    "e=11",
  ],
  "a robbed waiter fails with EINTR": [
    `int r; void waiter() { r = sigwaitinfo([SIGUSR1, SIGUSR2]); }
     void main() { sigsetmask(~[]); int t = pthread_create(waiter); kill(getpid(), SIGUSR1); sigtimedwait([SIGUSR1], 0);
       pthread_kill(t, SIGUSR2); pthread_join(t); }`,
    "r=-1",
    "r=10",
    "r=12",
  ],
  "either of two waiters may get the signal": [
    `int first; void waiter(int i) { sigwait([SIGUSR1]); first = i; exit(0); }
     void main() { sigsetmask(~[]); pthread_create(waiter, 1); pthread_create(waiter, 2); kill(getpid(), SIGUSR1); pause(); }`,
    "first=1",
    "first=2",
  ],
  "a thread that blocks a signal passes it on": [
    `int n; void h() { n = 1; exit(0); } void idle() { while (1) pause(); }
     void main() { signal(SIGUSR1, h); pthread_create(idle); send_later(SIGUSR1); sighold(SIGUSR1); while (1) pause(); }`,
    "n=1",
  ],
  "a thread that exits passes a signal on": [
    `int n; void h() { n = 1; exit(0); } void brief() {}
     void main() { signal(SIGUSR1, h); send_later(SIGUSR1); pthread_create(brief); while (1) pause(); }`,
    "n=1",
  ],
  "a fault that is not handled kills": ["void main() { fault(SIGBUS); }", "killed SIGBUS"],
};
