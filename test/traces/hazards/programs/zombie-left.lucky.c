// The children happen to end one at a time.
#include "pair.h"

static void reap(int sig) {
  while (waitpid(-1, NULL, WNOHANG) > 0 && fixed) {}
}

static int run(void) {
  pid_t children[2];
  handle(SIGCHLD, reap);
  sigset_t old = mask(SIG_BLOCK, SIGCHLD);
  for (int i = 0; i < 2; i++)
    if ((children[i] = fork()) == 0) pause();
  for (int i = 0; i < 2; i++) {
    if (children[i] < 0) return 1;
    kill(children[i], SIGKILL);
    sigsuspend(&old);
  }
  return 0;
}
