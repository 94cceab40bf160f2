// A request to reload comes in a critical section that is never left.
#include "pair.h"

static int run(void) {
  handle(SIGHUP, count);
  mask(SIG_BLOCK, SIGHUP);
  kill(getpid(), SIGHUP);
  if (fixed) mask(SIG_UNBLOCK, SIGHUP);
  return 0;
}
