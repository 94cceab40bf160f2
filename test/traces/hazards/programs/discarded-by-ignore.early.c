// A signal is put off during start-up by ignoring it.
#include "pair.h"

static int run(void) {
  if (fixed) mask(SIG_BLOCK, SIGHUP);
  else handle(SIGHUP, SIG_IGN);
  kill(getpid(), SIGHUP);
  handle(SIGHUP, count);
  mask(SIG_UNBLOCK, SIGHUP);
  return 0;
}
