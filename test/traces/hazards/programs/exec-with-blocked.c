// A supervisor blocks SIGTERM, and its child cannot be asked to end.
#include "pair.h"

static int run(void) {
  sigset_t old = mask(SIG_BLOCK, SIGTERM);
  if (fork() == 0) {
    if (fixed) sigprocmask(SIG_SETMASK, &old, NULL);
    // env hands the mask on, and is not to blame.
    execlp("env", "env", "true", NULL);
  }
  return wait(NULL) < 0;
}
