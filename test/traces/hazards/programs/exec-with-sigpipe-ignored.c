// A server ignores SIGPIPE, and runs a filter whose reader has gone.
#include "pair.h"

static int run(void) {
  int ends[2];
  handle(SIGPIPE, SIG_IGN);
  pipe(ends);
  close(ends[0]);
  if (fork() == 0) {
    dup2(ends[1], 1);
    if (fixed) handle(SIGPIPE, SIG_DFL);
    execlp("echo", "echo", NULL);
  }
  return wait(NULL) < 0;
}
