// To give up when asked to end is no fault, but to call it an error is.
#include "pair.h"

static int run(void) {
  handle(SIGTERM, count);
  sigset_t old = mask(SIG_BLOCK, SIGTERM);
  raise(SIGTERM);
  if (ppoll(NULL, 0, NULL, &old) < 0 && !fixed) perror("ppoll");
  return 1;
}
