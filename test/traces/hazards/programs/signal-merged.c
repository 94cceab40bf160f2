// A parent counts its child's signals.
#include "pair.h"

static int run(void) {
  int sig = fixed ? SIGRTMIN : SIGUSR1;
  handle(sig, count);
  mask(SIG_BLOCK, sig);
  if (fork() == 0) {
    for (int i = 0; i < 3; i++) kill(getppid(), sig);
    _exit(0);
  }
  wait(NULL);
  mask(SIG_UNBLOCK, sig);
  return 0;
}
