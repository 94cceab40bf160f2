// An event loop reaps only the child that the siginfo names.
#include "pair.h"

static int run(void) {
  struct signalfd_siginfo info;
  sigset_t set = only(SIGCHLD);
  mask(SIG_BLOCK, SIGCHLD);
  int fd = signalfd(-1, &set, 0);
  for (int i = 0; i < 2; i++) {
    pid_t child = fork();
    if (child == 0) _exit(0);
    waitid(P_PID, child, &(siginfo_t){0}, WEXITED | WNOWAIT);
  }
  read(fd, &info, sizeof info);
  while (waitpid(fixed ? -1 : info.ssi_pid, NULL, WNOHANG) > 0 && fixed) {}
  return poll(&(struct pollfd){fd, POLLIN}, 1, 10);
}
