// A sender pays no heed to EAGAIN.
#include "pair.h"

static int run(void) {
  struct rlimit limit;
  getrlimit(RLIMIT_SIGPENDING, &limit);
  setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){4, limit.rlim_max});
  handle(SIGRTMIN, count);
  mask(SIG_BLOCK, SIGRTMIN);
  for (int i = 0; i < 6; i++) {
    while (sigqueue(getpid(), SIGRTMIN, (union sigval){i}) < 0 && fixed) setrlimit(RLIMIT_SIGPENDING, &limit);
  }
  mask(SIG_UNBLOCK, SIGRTMIN);
  return 0;
}
