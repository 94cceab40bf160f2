// Only sigpending shows the signal.
#include "pair.h"

static int run(void) {
  sigset_t pending;
  mask(SIG_BLOCK, SIGALRM);
  ualarm(1000, 0);
  do usleep(1000), sigpending(&pending);
  while (!sigismember(&pending, SIGALRM));
  if (fixed) sigwaitinfo(&pending, NULL);
  return 0;
}
