// kill reports no overflow.
#include "pair.h"

static int run(void) {
  if (!fixed) setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){0, 0});
  handle(SIGRTMIN, count);
  mask(SIG_BLOCK, SIGRTMIN);
  for (int i = 0; i < 3; i++) kill(getpid(), SIGRTMIN);
  mask(SIG_UNBLOCK, SIGRTMIN);
  return 0;
}
