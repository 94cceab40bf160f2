/** Outcomes by system, reasoned from the manuals. A key of `on` is a list of profiles. */
type Porting = Record<string, { source: string; on: Record<string, string[]> }>;

const UNDEFINED = "undefined behaviour";
const BLOCKED = "int blocked(int sig) { return sigismember(sigprocmask(SIG_BLOCK, []), sig); }";
const IDLE_CHILD = "getpid(); int c = fork(); if (c == 0) while (1) pause();";

const readWith = (install: string) => `int r; void h() {}
  void main() { int fds[2]; pipe(fds); ${install};
    if (fork() == 0) { kill(getppid(), SIGINT); write(fds[1]); _exit(0); }
    r = read(fds[0]); }`;

const byDefault = (sig: string) => `void main() { kill(getpid(), ${sig}); }`;

const HANDLING: Porting = {
  "signal() and a second signal": {
    source:
      "int n; void h() { n++; } void main() { signal(SIGINT, h); kill(getpid(), SIGINT); kill(getpid(), SIGINT); }",
    on: { "linux bsd": ["n=2"], "sysv v7 i5os": ["killed SIGINT"], posix: ["n=2", "killed SIGINT"] },
  },
  "signal() and a slow read": {
    source: readWith("signal(SIGINT, h)"),
    on: { "linux bsd": ["r=1"], "sysv v7 i5os posix": ["r=-1", "r=1"] },
  },
  "sigvec and a slow read": { source: readWith("sigvec(SIGINT, h)"), on: { bsd: ["r=1"] } },
  SV_INTERRUPT: { source: readWith("sigvec(SIGINT, h, SV_INTERRUPT)"), on: { bsd: ["r=-1", "r=1"] } },
  "BSD's masks": {
    source: `int n, held, after; void h() { n++; }
      void main() { sigvec(SIGINT, h); sigblock([SIGINT]); raise(SIGINT); held = n; sigpause([]); after = sigismember(sigsetmask([]), SIGINT); }`,
    on: { bsd: ["n=1 held=0 after=1"] },
  },
  "System V's masks": {
    source: `int n, held, after; ${BLOCKED} void h() { n++; }
      void main() { sigignore(SIGHUP); raise(SIGHUP); sigset(SIGINT, h); sighold(SIGINT); raise(SIGINT); held = n; sigrelse(SIGINT);
        sigset(SIGINT, h); raise(SIGINT); after = blocked(SIGINT); }`,
    on: { "sysv posix": ["n=2 held=0 after=0"] },
  },
  "the mask after sigpause(sig)": {
    source: `int after; ${BLOCKED} void h() {}
      void main() { sighold(SIGINT); sigset(SIGALRM, h); setitimer(ITIMER_REAL, 1, 1); sigpause(SIGINT); after = blocked(SIGINT); }`,
    on: { "linux posix": ["after=1"], sysv: ["after=0"] },
  },
  "setjmp and the mask": {
    source: `int m; jmpbuf env; ${BLOCKED}
      void main() { if (setjmp(env) == 0) { sigprocmask(SIG_BLOCK, [SIGINT]); longjmp(env, 1); } m = blocked(SIGINT); }`,
    on: { "linux sysv i5os": ["m=1"], bsd: ["m=0"], posix: ["m=0", "m=1"] },
  },
  "longjmp with 0": {
    source: "int v, n; jmpbuf env; void main() { v = setjmp(env); if (n++ == 0) longjmp(env, 0); }",
    on: { "linux posix sysv": ["v=1 n=2"], bsd: ["v=0 n=2"] },
  },
  "the mask under SA_RESETHAND": {
    source: `int m; ${BLOCKED} void h() { m = blocked(SIGINT); } void main() { sigaction(SIGINT, h, SA_RESETHAND); raise(SIGINT); }`,
    on: { "linux i5os": ["m=1"], sysv: ["m=0"], posix: ["m=0", "m=1"] },
  },
  "SA_RESETHAND and SIGILL": {
    source: "void h() {} void main() { sigaction(SIGILL, h, SA_RESETHAND); raise(SIGILL); raise(SIGILL); }",
    on: { linux: ["killed SIGILL"], posix: ["exit 0", "killed SIGILL"] },
  },
  "a handler across exec": {
    source:
      "void h() { exit(3); } void next() { kill(getpid(), SIGINT); } void main() { signal(SIGINT, h); exec(next); }",
    on: { "linux posix bsd sysv v7": ["killed SIGINT"], i5os: ["exit 3"] },
  },
  "a blocked fault": {
    source:
      "void h() { _exit(3); } void main() { sigaction(SIGSEGV, h); sigprocmask(SIG_BLOCK, [SIGSEGV]); fault(SIGSEGV); }",
    on: { "linux bsd": ["killed SIGSEGV"], i5os: ["exit 3"], posix: [UNDEFINED] },
  },
  "returning from a fault's handler": {
    source: "int n; void h() { if (++n == 2) exit(0); } void main() { sigaction(SIGSEGV, h); fault(SIGSEGV); }",
    on: { linux: ["n=2"], "posix i5os": [UNDEFINED] },
  },
};

const PENDING: Porting = {
  "an ignored, blocked signal": {
    source: `int p; void main() { sigaction(SIGINT, SIG_IGN); sigprocmask(SIG_BLOCK, [SIGINT]); raise(SIGINT); p = sigismember(sigpending(), SIGINT); }`,
    on: { linux: ["p=1"], "bsd sysv i5os": ["p=0"], posix: ["p=0", "p=1"] },
  },
  "a standard signal sent twice": {
    source: `int n; void h() { n++; }
      void main() { sigaction(SIGINT, h); sigprocmask(SIG_BLOCK, [SIGINT]); raise(SIGINT); raise(SIGINT); sigprocmask(SIG_SETMASK, []); }`,
    on: { "linux bsd sysv": ["n=1"], i5os: ["n=2"], posix: ["n=1", "n=2"] },
  },
  "raise and kill": {
    source: `int n; void h() { n++; }
      void main() { sigaction(SIGINT, h); sigprocmask(SIG_BLOCK, [SIGINT]); raise(SIGINT); kill(getpid(), SIGINT); sigprocmask(SIG_SETMASK, []); }`,
    on: { linux: ["n=2"], "bsd sysv": ["n=1"] },
  },
  "the first of several signals": {
    source: `int first; void h(int sig) { first = sig; exit(0); }
      void main() { sigprocmask(SIG_BLOCK, ~[]); sigaction(SIGHUP, h, 0, ~[]); sigaction(SIGSEGV, h, 0, ~[]); sigaction(SIGTERM, h, 0, ~[]);
        kill(getpid(), SIGSEGV); kill(getpid(), SIGHUP); raise(SIGTERM); sigprocmask(SIG_SETMASK, []); }`,
    on: { linux: ["first=15"], "bsd sysv i5os": ["first=1"], posix: ["first=1", "first=11", "first=15"] },
  },
  "real-time signals go lowest first, and in order": {
    source: `int v[3]; void main() { sigprocmask(SIG_BLOCK, ~[]); sigqueue(getpid(), SIGRTMIN + 1, 1); sigqueue(getpid(), SIGRTMIN, 2); sigqueue(getpid(), SIGRTMIN, 3);
        for (int i = 0; i < 3; i++) { sigwaitinfo(~[]); v[i] = si_value; } }`,
    on: { "linux posix": ["v=[2,3,1]"] },
  },
  "real-time signals in two queues": {
    source: `int first; void h(int sig) { first = sig; exit(0); }
      void main() { sigprocmask(SIG_BLOCK, ~[]); sigaction(SIGRTMIN, h, 0, ~[]); sigaction(SIGRTMIN + 1, h, 0, ~[]);
        kill(getpid(), SIGRTMIN); raise(SIGRTMIN + 1); sigprocmask(SIG_SETMASK, []); }`,
    on: { linux: ["first=35"], posix: ["first=34", "first=35"] },
  },
  "two fatal signals": {
    source: `int s; void main() { ${IDLE_CHILD} kill(c, SIGTERM); kill(c, SIGHUP); wait(); s = si_status; }`,
    on: { linux: ["s=15"], "bsd posix": ["s=1", "s=15"] },
  },
  "a deleted timer's signal": {
    source: `int r; void main() { sighold(SIGINT); int t = timer_create(CLOCK_REALTIME, SIGINT); timer_settime(t, 0, 1); nanosleep(2); timer_delete(t); r = sigtimedwait([SIGINT], 0); }`,
    on: { linux: ["r=-1"], posix: ["r=-1", "r=2"] },
  },
  "SIGPIPE's default": { source: byDefault("SIGPIPE"), on: { "linux bsd v7": ["killed SIGPIPE"], i5os: ["exit 0"] } },
  "SIGIO's default": { source: byDefault("SIGIO"), on: { linux: ["killed SIGIO"], "bsd sysv i5os": ["exit 0"] } },
  "SIGPOLL's default": { source: byDefault("SIGPOLL"), on: { "posix i5os": ["killed SIGPOLL"] } },
  "SIGINFO's default": { source: byDefault("SIGINFO"), on: { "bsd sysv": ["exit 0"] } },
  "SIGEMT's default": { source: byDefault("SIGEMT"), on: { "bsd sysv v7": ["killed SIGEMT"] } },
  "ending the request ends the scenario": { source: byDefault("SIGTERM"), on: { i5os: ["killed SIGTERM"] } },
  "how many signals can be caught": {
    source: "int n; void main() { for (int sig = 1; sig < NSIG; sig++) n += signal(sig, SIG_IGN) != SIG_ERR; }",
    on: { linux: ["n=60"], "bsd sysv": ["n=29"], v7: ["n=14"] },
  },
};

const WAITING: Porting = {
  "sigwait for an unblocked signal": {
    source: "int e; void main() { sigtimedwait([SIGUSR1], 0); e = errno; }",
    on: { linux: ["e=11"], i5os: ["e=22"], posix: [UNDEFINED] },
  },
  "a handler during sigtimedwait": {
    source: `int e; void h() {} void main() { sigaction(SIGINT, h); sigprocmask(SIG_BLOCK, [SIGHUP]); send_later(SIGINT); sigtimedwait([SIGHUP], 5); e = errno; }`,
    on: { "linux posix": ["e=11", "e=4"], i5os: ["e=11"] },
  },
  "a robbed waiter": {
    source: `int r; void waiter() { r = sigwaitinfo([SIGUSR1, SIGUSR2]); }
      void main() { sigprocmask(SIG_BLOCK, ~[]); int t = pthread_create(waiter); kill(getpid(), SIGUSR1);
        if (sigtimedwait([SIGUSR1], 0) > 0) pthread_kill(t, SIGUSR2); pthread_join(t); }`,
    on: { linux: ["r=-1", "r=10", "r=12"], "posix i5os": ["r=10", "r=12"] },
  },
  "a ready descriptor and a signal": {
    source: `int r; void h() {} void main() { int fds[2]; pipe(fds); write(fds[1]); sigaction(SIGINT, h); sighold(SIGINT); raise(SIGINT); r = pselect(fds[0], -1, []); }`,
    on: { linux: ["r=1"], posix: ["r=-1", "r=1"] },
  },
  "connect after EINTR": {
    source:
      "int e; void h() {} void main() { sigaction(SIGINT, h); send_later(SIGINT); if (connect() == -1 && connect() == -1) e = errno; }",
    on: { linux: ["e=0"], "posix bsd": ["e=0", "e=106", "e=114"] },
  },
};

const PROCESSES: Porting = {
  "kill(-1)": {
    source: `int n, e; void h() { n++; } void main() { ${IDLE_CHILD} signal(SIGINT, h); if (kill(-1, SIGINT) == -1) e = errno; }`,
    on: { "linux bsd": ["n=0 e=0"], "posix sysv v7": ["n=1 e=0"], i5os: ["n=0 e=3"] },
  },
  "a signal to oneself is delivered before kill returns": {
    source: "int n, then; void h() { n++; } void main() { signal(SIGINT, h); kill(getpid(), SIGINT); then = n; }",
    on: { "posix i5os": ["n=1 then=1"] },
  },
  "another user's child": {
    source: `int r[2]; void main() { ${IDLE_CHILD} setuid(7); r[0] = kill(c, SIGCONT); r[1] = kill(c, SIGTERM); }`,
    on: { "linux posix bsd sysv": ["r=[0,-1]"], i5os: ["r=[0,0]"] },
  },
  "SIGCONT to another user's parent": {
    source: `int e; void main() { getpid(); if (fork() == 0) { setuid(7); _exit(kill(getppid(), SIGCONT) == -1 ? errno : 0); } wait(); e = si_status; }`,
    on: { "linux posix sysv i5os": ["e=0"], bsd: ["e=1"] },
  },
  "another user's sibling, in another group": {
    source: `int e; void main() { ${IDLE_CHILD} setpgid(c, c);
        if (fork() == 0) { setuid(7); _exit(10 * (kill(c, SIGCONT) == -1) + (kill(c, SIGTERM) == -1)); } wait(); e = si_status; }`,
    on: { posix: ["e=1"], i5os: ["e=11"] },
  },
  "a SIGCLD handler beside a zombie": {
    source: `int n; void h() { n++; } void main() { if (fork() == 0) _exit(0); waitid(P_ALL, 0, WEXITED | WNOWAIT); signal(SIGCHLD, h); }`,
    on: { "linux bsd": ["n=0"], sysv: ["n=1"], posix: ["n=0", "n=1"] },
  },
  "a SIGCLD handler that reinstalls itself before it waits": {
    source: `int n; void h() { if (++n == 3) exit(0); signal(SIGCLD, h); wait(); }
      void main() { if (fork() == 0) _exit(0); waitid(P_ALL, 0, WEXITED | WNOWAIT); signal(SIGCLD, h); }`,
    on: { sysv: ["n=3"] },
  },
  "sigaction does not raise SIGCLD": {
    source: `int n; void h() { n++; } void main() { if (fork() == 0) _exit(0); waitid(P_ALL, 0, WEXITED | WNOWAIT); sigaction(SIGCLD, h); }`,
    on: { sysv: ["n=0"] },
  },
  "a blocked SIGCHLD after wait": {
    source: `int p; void h() {} void main() { sigaction(SIGCHLD, h); sighold(SIGCHLD); if (fork() == 0) _exit(0); wait(); p = sigismember(sigpending(), SIGCHLD); }`,
    on: { "linux sysv": ["p=1"], posix: ["p=0", "p=1"] },
  },
  "wait while SIGCHLD is ignored": {
    source: `int e, done; void main() { int fds[2]; pipe(fds); signal(SIGCHLD, SIG_IGN); if (fork() == 0) { write(fds[1]); _exit(0); }
        if (wait() == -1) e = errno; done = poll(fds[0], 0); }`,
    on: { "linux posix sysv": ["e=10 done=1"], bsd: ["e=0 done=1"] },
  },
  "SIGCHLD with SA_NOCLDWAIT": {
    source:
      "int n; void h() { n++; } void main() { sigaction(SIGCHLD, h, SA_NOCLDWAIT | SA_RESTART); if (fork() == 0) _exit(0); wait(); }",
    on: { linux: ["n=1"], posix: ["n=0", "n=1"] },
  },
  "which zombie wait takes": {
    source: `int s; void main() { for (int i = 1; i <= 2; i++) { int c = fork(); if (c == 0) _exit(i); waitid(P_PID, c, WEXITED | WNOWAIT); } wait(); s = si_status; }`,
    on: { linux: ["s=1"], posix: ["s=1", "s=2"] },
  },
};

const ENABLING: Porting = {
  "enabling twice, and disabling twice": {
    source: `int r[4]; int error(int result) { return result == -1 ? errno : 0; }
      void main() { r[0] = error(Qp0sEnableSignals()); r[1] = error(Qp0sEnableSignals()) == EALREADY;
        r[2] = error(Qp0sDisableSignals()); r[3] = error(Qp0sDisableSignals()) == ENOTSIGINIT; }`,
    on: { i5os: ["r=[0,1,0,1]"] },
  },
  "some calls enable a process": {
    source: `int n; void after() { n += Qp0sDisableSignals() == 0; }
      void main() { alarm(0); after(); getpid(); after(); getpgrp(); after(); sleep(0); after(); kill(0, 0); after();
        sigaction(SIGINT, SIG_IGN); after(); sigprocmask(SIG_BLOCK, []); after(); pthread_self(); after(); getppid(); after(); }`,
    on: { i5os: ["n=8"] },
  },
  "a disabled process is sent nothing": {
    source: `int r[2]; void main() { int self = getpid(); Qp0sDisableSignals(); send_later(SIGTERM);
        r[0] = kill(self, SIGKILL) == -1 && errno == ENOTSIGINIT; errno = 0; sigpending(); r[1] = errno == ENOTSIGINIT; }`,
    on: { i5os: ["r=[1,1]"] },
  },
  "enabling resets the actions and the mask": {
    source: `void main() { sigaction(SIGINT, SIG_IGN); sigprocmask(SIG_BLOCK, [SIGINT]); Qp0sDisableSignals(); Qp0sEnableSignals(); kill(getpid(), SIGINT); }`,
    on: { i5os: ["killed SIGINT"] },
  },
};

export const PORTING: Porting = { ...HANDLING, ...PENDING, ...WAITING, ...PROCESSES, ...ENABLING };
