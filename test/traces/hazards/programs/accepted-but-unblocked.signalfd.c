// A worker unblocks the signal that a signalfd is there to read.
#include "pair.h"

static void *work(void *unused) {
  if (!fixed) mask(SIG_UNBLOCK, SIGUSR1);
  kill(getpid(), SIGUSR1);
  return unused;
}

static int run(void) {
  pthread_t thread;
  sigset_t set = only(SIGUSR1);
  handle(SIGUSR1, count);
  mask(SIG_BLOCK, SIGUSR1);
  int fd = signalfd(-1, &set, SFD_NONBLOCK);
  pthread_create(&thread, NULL, work, NULL);
  pthread_join(thread, NULL);
  read(fd, &(struct signalfd_siginfo){0}, sizeof(struct signalfd_siginfo));
  return 0;
}
