// A thread counts signals with sigwait, beside another that is alive.
#include "pair.h"

static sigset_t set;

static void *drain(void *unused) {
  while (sigtimedwait(&set, NULL, &(struct timespec){0}) > 0) caught++;
  return unused;
}

static int run(void) {
  pthread_t thread;
  int sig = fixed ? SIGRTMIN : SIGUSR1;
  set = only(sig);
  mask(SIG_BLOCK, sig);
  for (int i = 0; i < 3; i++) kill(getpid(), sig);
  pthread_create(&thread, NULL, drain, NULL);
  return pthread_join(thread, NULL);
}
