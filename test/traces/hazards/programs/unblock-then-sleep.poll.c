// An event loop lets signals in around poll.
#include "pair.h"

static int run(void) {
  int ends[2];
  pipe(ends);
  write(ends[1], "x", 1);
  handle(SIGTERM, count);
  sigset_t old = mask(SIG_BLOCK, SIGTERM);
  struct pollfd input = {ends[0], POLLIN};
  for (int i = 0; i < 3 && !caught; i++) {
    if (fixed) ppoll(&input, 1, NULL, &old);
    else {
      mask(SIG_UNBLOCK, SIGTERM);
      poll(&input, 1, -1);
      mask(SIG_BLOCK, SIGTERM);
    }
  }
  return 0;
}
