// A signal for one thread goes with it.
#include "pair.h"

static void *work(void *unused) {
  raise(SIGUSR1);
  if (fixed) mask(SIG_UNBLOCK, SIGUSR1);
  return unused;
}

static int run(void) {
  pthread_t thread;
  handle(SIGUSR1, count);
  mask(SIG_BLOCK, SIGUSR1);
  pthread_create(&thread, NULL, work, NULL);
  return pthread_join(thread, NULL);
}
