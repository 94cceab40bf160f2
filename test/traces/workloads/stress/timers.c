#include "stress.h"

static timer_t make_timer(clockid_t clock, int notify, int sig, int value) {
  struct sigevent event = {.sigev_notify = notify, .sigev_signo = sig, .sigev_value.sival_int = value};
  timer_t timer;
  if (notify == SIGEV_THREAD_ID) event._sigev_un._tid = gettid();
  timer_create(clock, &event, &timer);
  return timer;
}

static void arm(timer_t timer, long first, long every) {
  timer_settime(timer, 0, &(struct itimerspec){{0, every * 1000}, {0, first * 1000}}, NULL);
}

static void *own_timer(void *index) {
  int sig = (long)index % 2 ? SIGRTMIN : SIGALRM;
  sigset_t pending;
  REPEAT(15) {
    timer_t timer = make_timer(CLOCK_MONOTONIC, ONE_OF(SIGEV_SIGNAL, SIGEV_THREAD_ID), sig, i);
    block(SET(sig));
    arm(timer, 1 + below(500), ONE_OF(0, 3000));
    nap(below(8000));
    sigpending(&pending);
    switch (below(4)) {
    case 0: arm(timer, 0, 0); break;
    case 1: arm(timer, 100, 0); break;
    case 2: sigtimedwait(SET(sig), &(siginfo_t){0}, &(struct timespec){0, 1000000});
    }
    if (below(2)) unblock(SET(sig));
    timer_getoverrun(timer);
    timer_delete(timer);
    unblock(SET(sig));
  }
  return NULL;
}

WORKLOAD(posix_timers) {
  pthread_t threads[4];
  handle(SIGRTMIN, nothing, SA_SIGINFO);
  handle(SIGALRM, nothing, SA_SIGINFO | SA_RESTART);
  start_threads(threads, 4, own_timer);
  finish_threads(threads, 4, 0);
}

WORKLOAD(timers_ignored) {
  REPEAT(3) arm(make_timer(CLOCK_REALTIME, SIGEV_SIGNAL, SIGURG, i), 1000, 4000 + 500 * i);
  REPEAT(80) {
    handle(SIGURG, (void (*[])(int)){SIG_IGN, SIG_DFL, nothing}[below(3)], 0);
    (below(2) ? block : unblock)(SET(SIGURG));
    if (!below(4)) kill(getpid(), SIGURG);
    poll(NULL, 0, below(4));
  }
}

WORKLOAD(interval_timers) {
  pthread_t threads[3];
  REPEAT(3) {
    handle((int[]){SIGALRM, SIGVTALRM, SIGPROF}[i], nothing, SA_RESTART);
    setitimer(i, &(struct itimerval){{0, 4000}, {0, 1000}}, NULL);
  }
  handle(SIGRTMIN, nothing, 0);
  arm(make_timer(CLOCK_PROCESS_CPUTIME_ID, SIGEV_SIGNAL, SIGRTMIN, 0), 2000, 5000);
  start_threads(threads, 3, sleepy);
  REPEAT(30) {
    for (volatile int n = 0; n < 2000000; n++) {}
    if (!below(8)) alarm(below(2));
    if (!below(4)) ualarm(500, 5000);
    if (!below(6)) spawn(jitter);
  }
  finish_threads(threads, 3, 0);
  reap_all();
}

static void tick(union sigval value) { (void)value; }

// The C library's own signals: timer threads, cancellation and setuid's broadcast.
WORKLOAD(library_signals) {
  pthread_t threads[4];
  timer_t timer;
  timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_THREAD, .sigev_notify_function = tick}, &timer);
  arm(timer, 1000, 15000);
  REPEAT(6) {
    start_threads(threads, 4, sleepy);
    setuid(getuid());
    REPEAT(4) pthread_cancel(threads[i]);
    setgid(getgid());
    REPEAT(4) pthread_join(threads[i], NULL);
  }
  timer_delete(timer);
}
