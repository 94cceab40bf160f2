// A helper ignores a signal for a moment, and restores the handler.
#include "pair.h"

static int run(void) {
  handle(SIGUSR1, count);
  mask(SIG_BLOCK, SIGUSR1);
  kill(getpid(), SIGUSR1);
  if (!fixed) handle(SIGUSR1, SIG_IGN);
  handle(SIGUSR1, count);
  mask(SIG_UNBLOCK, SIGUSR1);
  return 0;
}
