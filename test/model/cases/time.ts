import type { Cases } from "./case.ts";

/** Two timers that queue one real-time signal. `first` tells which did so first. */
const race = (arm: string, clock = "CLOCK_MONOTONIC") => `int first;
  void main() { sigsetmask(~[]); int a = timer_create(${clock}, SIGRTMIN, 1), b = timer_create(CLOCK_MONOTONIC, SIGRTMIN, 2);
    ${arm}; sigwaitinfo([SIGRTMIN]); first = si_value; }`;

export const TIME: Cases = {
  "an alarm kills": ["void main() { alarm(1); pause(); }", "killed SIGALRM"],
  "alarm returns the seconds that were left": [
    "int r[2]; void main() { sigignore(SIGALRM); alarm(2); r[0] = alarm(0); r[1] = alarm(0); }",
    "r=[0,0]",
    "r=[1,0]",
    "r=[2,0]",
  ],
  "time that has been slept is not left": [
    "int r; void main() { sigignore(SIGALRM); alarm(3); nanosleep(1600); r = alarm(0); }",
    "r=0",
    "r=1",
  ],
  "an interrupted sleep returns what is left": [
    "int r; void h() {} void main() { signal(SIGALRM, h); setitimer(ITIMER_REAL, 200); r = sleep(1) < 2; }",
    "r=1",
  ],
  "a short timer expires within a longer sleep": [
    `int p; void main() { sighold(SIGALRM); setitimer(ITIMER_REAL, 5); usleep(3000); usleep(3000); p = sigismember(sigpending(), SIGALRM); }`,
    "p=1",
  ],
  "a long timer may expire within a shorter sleep": [
    `int p; void main() { sighold(SIGALRM); setitimer(ITIMER_REAL, 5); usleep(3000); p = sigismember(sigpending(), SIGALRM); }`,
    "p=0",
    "p=1",
  ],
  "equal timers expire in the order they were set": [race("timer_settime(a, 0, 5); timer_settime(b, 0, 5)"), "first=1"],
  "a shorter timer set later may be either side": [
    race("timer_settime(a, 0, 9); timer_settime(b, 0, 5)"),
    "first=1",
    "first=2",
  ],
  "a sleep in between settles it": [race("timer_settime(a, 0, 9); nanosleep(5); timer_settime(b, 0, 5)"), "first=1"],
  "absolute timers expire by their times": [
    race("timer_settime(b, TIMER_ABSTIME, 50); timer_settime(a, TIMER_ABSTIME, 90)"),
    "first=2",
  ],
  "an absolute time comes before as long a wait": [
    race("timer_settime(a, TIMER_ABSTIME, 50); timer_settime(b, 0, 50)"),
    "first=1",
  ],
  "setting the clock forward expires an absolute timer": [
    race(
      "timer_settime(a, TIMER_ABSTIME, 9000); clock_settime(CLOCK_REALTIME, 9500); timer_settime(b, 0, 5)",
      "CLOCK_REALTIME",
    ),
    "first=1",
  ],
  "setting the clock leaves a relative timer alone": [
    race("timer_settime(b, 0, 50); timer_settime(a, 0, 90); clock_settime(CLOCK_REALTIME, 9500)", "CLOCK_REALTIME"),
    "first=2",
  ],
  "setting the clock back delays an absolute timer": [
    race(
      "timer_settime(b, 0, 50); clock_settime(CLOCK_REALTIME, 0); timer_settime(a, TIMER_ABSTIME, 60)",
      "CLOCK_REALTIME",
    ),
    "first=2",
  ],
  "expiries while the signal is queued are overruns": [
    `int overrun, same; void main() { sighold(SIGRTMIN); int t = timer_create(CLOCK_MONOTONIC, SIGRTMIN);
       timer_settime(t, 0, 2, 2); nanosleep(7); sigwaitinfo([SIGRTMIN]); overrun = si_overrun >= 2; same = timer_getoverrun(t) == si_overrun; }`,
    "overrun=1 same=1",
  ],
  "a deleted timer's signal shows but never comes": [
    `int shown, r, e; void main() { sighold(SIGUSR1); int t = timer_create(CLOCK_REALTIME, SIGUSR1); timer_settime(t, 0, 1); nanosleep(5);
       timer_delete(t); shown = sigismember(sigpending(), SIGUSR1); r = sigtimedwait([SIGUSR1], 0); timer_delete(t); e = errno; }`,
    "shown=1 r=-1 e=22",
  ],
  "an ignored timer's signal comes when SIG_IGN is lifted": [
    `int p; void h() {} void main() { sigignore(SIGUSR1); timer_settime(timer_create(CLOCK_MONOTONIC, SIGUSR1), 0, 1, 900); nanosleep(5);
       sighold(SIGUSR1); signal(SIGUSR1, h); p = sigismember(sigpending(), SIGUSR1); }`,
    "p=1",
  ],
  "a timer can signal one thread": [
    `int mine; static int first; void h() { mine = pthread_self() == first; exit(0); } void idle() { while (1) pause(); }
     void main() { first = pthread_self(); signal(SIGUSR1, h); timer_settime(timer_create(CLOCK_MONOTONIC, SIGUSR1, 0, pthread_create(idle)), 0, 1); idle(); }`,
    "mine=0",
  ],
  "exec deletes a timer's signal and keeps the alarm": [
    `int p, s; void next() { p = sigismember(sigpending(), SIGUSR1); s = sigwait([SIGALRM]); }
     void main() { sigsetmask(~[]); timer_settime(timer_create(CLOCK_MONOTONIC, SIGUSR1), 0, 1); nanosleep(5); setitimer(ITIMER_REAL, 20); exec(next); }`,
    "p=0 s=14",
  ],
  "an interval timer repeats": [
    "int n; void main() { sighold(SIGALRM); setitimer(ITIMER_REAL, 1, 1); while (n < 3 && sigwait([SIGALRM])) n++; }",
    "n=3",
  ],
  "an interval timer that was ignored stays silent": [
    `int r; void main() { sigignore(SIGALRM); setitimer(ITIMER_REAL, 1, 2); nanosleep(4); sighold(SIGALRM); r = sigtimedwait([SIGALRM], 9); }`,
    "r=-1",
  ],
  "processor time passes while the process spins": [
    `int s; void h(int sig) { s = sig; } void main() { signal(SIGVTALRM, h); setitimer(ITIMER_VIRTUAL, 1); while (!s) {} }`,
    "s=26",
  ],
  "bad times and clocks are EINVAL": [
    `int n; void count(int r) { n += r == -1 && errno == EINVAL; errno = 0; }
     void main() { count(setitimer(7, 1)); count(timer_create(CLOCK_MONOTONIC, 65)); count(timer_create(99, SIGHUP)); }`,
    "n=3",
  ],
};
