// A worker is made before the signal is blocked.
#include "pair.h"

static void *work(void *started) {
  pthread_barrier_wait(started);
  for (;;) pause();
}

static int run(void) {
  pthread_t thread;
  pthread_barrier_t started;
  sigset_t set = only(SIGTERM);
  pthread_barrier_init(&started, NULL, 2);
  if (fixed) mask(SIG_BLOCK, SIGTERM);
  pthread_create(&thread, NULL, work, &started);
  pthread_barrier_wait(&started);
  mask(SIG_BLOCK, SIGTERM);
  sigtimedwait(&set, NULL, &(struct timespec){0, 1000000});
  return 0;
}
