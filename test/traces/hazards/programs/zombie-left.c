// Three children end while SIGCHLD is blocked.
#include "pair.h"

static void reap(int sig) {
  while (waitpid(-1, NULL, WNOHANG) > 0 && fixed) {}
}

static int run(void) {
  handle(SIGCHLD, reap);
  mask(SIG_BLOCK, SIGCHLD);
  for (int i = 0; i < 3; i++) {
    pid_t child = fork();
    if (child == 0) _exit(0);
    waitid(P_PID, child, &(siginfo_t){0}, WEXITED | WNOWAIT);
  }
  mask(SIG_UNBLOCK, SIGCHLD);
  return 0;
}
