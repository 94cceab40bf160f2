// A ready descriptor wins over a pending signal: ppoll returns 1, and the signal stays blocked.
#define _GNU_SOURCE
#include <poll.h>
#include <signal.h>
#include <unistd.h>

static void on_usr1(int sig) { (void)sig; }

int main(void) {
  sigset_t usr1, none;
  sigemptyset(&none);
  sigemptyset(&usr1);
  sigaddset(&usr1, SIGUSR1);
  signal(SIGUSR1, on_usr1);
  sigprocmask(SIG_BLOCK, &usr1, NULL);
  kill(getpid(), SIGUSR1);

  int ends[2];
  if (pipe(ends) != 0) return 1;
  struct pollfd writable = {.fd = ends[1], .events = POLLOUT};
  ppoll(&writable, 1, NULL, &none);
  return sigprocmask(SIG_UNBLOCK, &usr1, NULL);
}
