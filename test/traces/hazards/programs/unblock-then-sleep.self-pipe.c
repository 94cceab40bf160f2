// The same gap is harmless once the handler writes to a pipe that poll watches.
#include "pair.h"

static int ends[2];

static void wake(int sig) {
  if (fixed) write(ends[1], "x", 1);
}

static int run(void) {
  pipe(ends);
  handle(SIGUSR1, wake);
  mask(SIG_BLOCK, SIGUSR1);
  kill(getpid(), SIGUSR1);
  mask(SIG_UNBLOCK, SIGUSR1);
  return poll(&(struct pollfd){ends[0], POLLIN}, 1, 100) < 0;
}
