// The flag is tested with the signal blocked, but the wait is not atomic.
#include "pair.h"

static int run(void) {
  handle(SIGALRM, count);
  sigset_t old = mask(SIG_BLOCK, SIGALRM), pending;
  tick();
  do usleep(10000), sigpending(&pending);
  while (!sigismember(&pending, SIGALRM));
  if (fixed) sigsuspend(&old);
  else {
    sigprocmask(SIG_SETMASK, &old, NULL);
    pause();
  }
  mask(SIG_UNBLOCK, SIGALRM);
  return 0;
}
