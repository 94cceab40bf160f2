// A daemon restarts itself from its handler, which blocks the signal.
#include "pair.h"

static void restart(int sig) {
  if (fixed) mask(SIG_UNBLOCK, sig);
  execlp("true", "true", NULL);
}

static int run(void) {
  handle(SIGHUP, restart);
  return raise(SIGHUP);
}
