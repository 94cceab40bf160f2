// A child is signalled before it has become another program.
#include "pair.h"

static int run(void) {
  int ends[2];
  pipe(ends);
  handle(SIGWINCH, count);
  if (fixed) mask(SIG_BLOCK, SIGWINCH);
  pid_t child = fork();
  if (child == 0) {
    while (read(ends[0], &(char){0}, 1) < 0) {}
    if (fixed) handle(SIGWINCH, SIG_DFL), mask(SIG_UNBLOCK, SIGWINCH);
    execlp("true", "true", NULL);
  }
  if (child <= 0) return 1;
  kill(child, SIGWINCH);
  write(ends[1], "x", 1);
  return wait(NULL) < 0;
}
