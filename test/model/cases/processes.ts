import type { Cases } from "./case.ts";

export const PROCESSES: Cases = {
  "the status is eight bits": ["void main() { exit(258); }", "exit 2"],
  "a child has the mask and handlers but nothing pending": [
    `int status; void h() { _exit(10 + sigismember(sigpending(), SIGHUP)); }
     void main() { signal(SIGUSR1, h); sighold(SIGHUP); raise(SIGHUP);
       if (fork() == 0) { if (sigismember(sigblock([]), SIGHUP)) raise(SIGUSR1); _exit(0); }
       wait(); status = si_status; }`,
    "status=10",
  ],
  "exec resets handlers and keeps SIG_IGN and its argument": [
    `int got; void h() {} void next(int arg) { got = arg + (signal(SIGHUP, SIG_DFL) == SIG_DFL); raise(SIGINT); }
     void main() { signal(SIGHUP, h); sigignore(SIGINT); exec(next, 4); }`,
    "got=5",
  ],
  "exec from a thread ends the others and takes the process's id": [
    `int alone; void next() { alone = pthread_kill(pthread_self(), 0) == 0; pthread_exit(); } void t() { exec(next); }
     void main() { pthread_create(t); while (1) pause(); }`,
    "alone=1",
  ],
  "an orphan is adopted": [
    `int r; void main() { int fds[2]; pipe(fds);
       if (fork() == 0) { int parent = getpid(); if (fork() == 0) { while (getppid() == parent) usleep(100); write(fds[1]); } _exit(0); }
       r = read(fds[0]); }`,
    "r=1",
  ],
  "wait takes the oldest, and each child once": [
    `int s[2], e; void main() { int a = fork(); if (a == 0) _exit(1); int b = fork(); if (b == 0) _exit(2);
       waitid(P_PID, b, WEXITED | WNOWAIT); waitid(P_PID, a, WEXITED | WNOWAIT);
       for (int i = 0; i < 2; i++) { wait(); s[i] = si_status; } wait(); e = errno; }`,
    "s=[1,2] e=10",
  ],
  "waitpid picks by id and by group, and WNOHANG does not wait": [
    `int r[4]; void main() { int a = fork(); if (a == 0) _exit(1); int b = fork(); if (b == 0) while (1) pause();
       setpgid(b, b); r[0] = waitpid(b, WNOHANG); r[1] = waitpid(0, 0) == a; kill(b, SIGKILL); r[2] = waitpid(-b, 0) == b;
       waitid(P_ALL, 0, WNOHANG); r[3] = errno; }`,
    "r=[0,1,1,22]",
  ],
  "a pipe closes before the zombie appears": [
    `int seen; void main() { int fds[2]; pipe(fds); if (fork() == 0) _exit(0);
       close(fds[1]); read(fds[0]); seen = waitpid(-1, WNOHANG) > 0; }`,
    "seen=0",
    "seen=1",
  ],
  "SIGCHLD carries the status": [
    `int code, status; void main() { sighold(SIGCHLD); if (fork() == 0) _exit(3); sigwaitinfo([SIGCHLD]); code = si_code; status = si_status; }`,
    "code=1 status=3",
  ],
  "SIGCHLD stays pending after wait": [
    "int r; void main() { sighold(SIGCHLD); if (fork() == 0) _exit(0); wait(); r = sigtimedwait([SIGCHLD], 0); }",
    "r=17",
  ],
  "an ignored SIGCHLD leaves no zombie": [
    "int r, e; void main() { sigignore(SIGCHLD); if (fork() == 0) _exit(0); r = wait() > 0; e = errno; }",
    "r=0 e=10",
  ],
  "a stop and a continue are reported": [
    `int code[2], early; void main() { int c = fork(); if (c == 0) while (1) pause();
       kill(c, SIGTSTP); waitid(P_PID, c, WSTOPPED | WNOWAIT); early = waitpid(c, WNOHANG) != 0; waitpid(c, WUNTRACED); code[0] = si_code;
       kill(c, SIGCONT); waitpid(c, WCONTINUED); code[1] = si_code; kill(c, SIGKILL); }`,
    "code=[5,6] early=0",
  ],
  "a child that is dying of a signal has nothing to report": [
    `int r; void main() { int c = fork(); if (c == 0) while (1) pause(); kill(c, SIGSTOP); waitid(P_PID, c, WSTOPPED);
      kill(c, SIGUSR1); kill(c, SIGCONT); waitid(P_PID, c, WCONTINUED | WEXITED | WNOHANG); r = si_code; }`,
    "r=0",
    "r=2",
    "r=6",
  ],
  "SIGCONT discards a pending stop": [
    "int p; void main() { sighold(SIGTSTP); raise(SIGTSTP); raise(SIGCONT); p = sigismember(sigpending(), SIGTSTP); }",
    "p=0",
  ],
  "a sleep resumes after a stop": [
    `int status; void main() { int c = fork(); if (c == 0) _exit(nanosleep(20) == 0);
       kill(c, SIGSTOP); waitid(P_PID, c, WSTOPPED | WEXITED | WNOWAIT); kill(c, SIGCONT); waitpid(c, 0); status = si_status; }`,
    "status=1",
  ],
  "a new session is orphaned, and shrugs off SIGTSTP": [
    `int e, code, status; void main() { setsid(); e = errno;
       if (fork() == 0) { int ok = setsid() == getpgrp(); raise(SIGTSTP); setpgid(0, 0); _exit(10 * ok + errno); }
       waitpid(-1, WUNTRACED); code = si_code; status = si_status; }`,
    "e=1 code=1 status=11",
  ],
  "orphaning a stopped group hangs it up": [
    `int r; static int fds[2]; void h() { write(fds[1]); _exit(0); }
     void main() { pipe(fds); signal(SIGHUP, h);
       if (fork() == 0) { if (fork() == 0) { setpgid(0, 0); raise(SIGSTOP); _exit(0); } waitpid(-1, WUNTRACED); _exit(0); }
       r = read(fds[0]); }`,
    "r=1",
  ],
  "a thread has its creator's mask and none of its signals": [
    `int blocked, pending; void t() { blocked = sigismember(sigblock([]), SIGHUP); pending = sigismember(sigpending(), SIGHUP); }
     void main() { sighold(SIGHUP); raise(SIGHUP); pthread_join(pthread_create(t)); }`,
    "blocked=1 pending=0",
  ],
  "a thread cannot join itself, and can be signalled until it is joined": [
    `int r[3]; void t() { pthread_exit(); }
     void main() { r[0] = pthread_join(pthread_self()); int id = pthread_create(t); r[1] = pthread_kill(id, 0); r[2] = pthread_join(id); }`,
    "r=[35,0,0]",
  ],
  "the process outlives its first thread": [
    `int n; static int first; void t() { pthread_join(first); n = 1; }
     void main() { first = pthread_self(); pthread_create(t); pthread_exit(); }`,
    "n=1",
  ],
  "a mutex excludes, and a handler does not end the wait for it": [
    `int n; mutex m; void h() {} void t() { pthread_mutex_lock(m); n++; pthread_mutex_unlock(m); }
     void main() { sigaction(SIGUSR1, h); int id = pthread_create(t); pthread_kill(id, SIGUSR1); t(); pthread_join(id); }`,
    "n=2",
  ],
  "a mutex locked twice blocks": ["mutex m; void main() { pthread_mutex_lock(m); pthread_mutex_lock(m); }", "deadlock"],
};
