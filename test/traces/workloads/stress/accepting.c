// sigwait and signalfd hand-offs.
#include "stress.h"

#define WANTED SET(SIGUSR1, SIGUSR2, SIGRTMIN, SIGRTMIN + 1)

static void send_wanted(pid_t pid, int count) {
  REPEAT(count) {
    int sig = ONE_OF(SIGUSR1, SIGUSR2, SIGRTMIN, SIGRTMIN + 1);
    if (below(2)) kill(pid, sig);
    else queue(pid, sig, i);
    jitter();
  }
}

static void pester_parent(void) { send_wanted(getppid(), 100); }

static void *waiter(void *unused) {
  siginfo_t info;
  while (!done) switch (below(3)) {
    case 0: sigwaitinfo(WANTED, &info); break;
    case 1: sigtimedwait(WANTED, &info, &(struct timespec){0, below(400000)}); break;
    case 2: syscall(SYS_rt_sigtimedwait, SET(SIGUSR1, SIGRTMIN), NULL, NULL, 8);
    }
  return unused;
}

static void *reader(void *index) {
  struct signalfd_siginfo infos[4];
  int polls = (long)index % 2;
  int fd = signalfd(-1, WANTED, polls ? SFD_NONBLOCK : 0);
  while (!done) {
    if (polls) poll(&(struct pollfd){fd, POLLIN, 0}, 1, 5);
    read(fd, infos, sizeof *infos * (1 + below(4)));
    if (!below(10)) signalfd(fd, below(2) ? WANTED : SET(SIGUSR1), 0);
  }
  close(fd);
  return NULL;
}

static void *flicker(void *unused) {
  sigset_t pending;
  while (!done) {
    unblock(WANTED);
    jitter();
    block(WANTED);
    sigpending(&pending);
    nap(below(500));
  }
  return unused;
}

static void *suspender(void *unused) {
  while (!done) sigsuspend(below(2) ? SET(SIGUSR2) : SET(SIGRTMIN));
  return unused;
}

static void contest(void *(*first)(void *), void *(*second)(void *)) {
  pthread_t threads[6];
  block(WANTED);
  REPEAT(4) handle((int[]){SIGUSR1, SIGUSR2, SIGRTMIN, SIGRTMIN + 1}[i], nothing, i % 2 ? SA_RESTART : 0);
  REPEAT(2) spawn(pester_parent);
  start_threads(threads, 3, first);
  start_threads(threads + 3, 3, second);
  REPEAT(30) {
    send_wanted(getpid(), 3);
    pthread_kill(threads[below(6)], ONE_OF(SIGUSR1, SIGRTMIN));
  }
  reap_all();
  finish_threads(threads, 6, SIGUSR1);
}

WORKLOAD(sigwait_pool) { contest(waiter, waiter); }
WORKLOAD(signalfd_pool) { contest(reader, reader); }
WORKLOAD(sigwait_and_signalfd) { contest(waiter, reader); }
WORKLOAD(sigwait_and_handlers) { contest(waiter, flicker); }
WORKLOAD(signalfd_and_sigsuspend) { contest(reader, suspender); }
WORKLOAD(masks_flicker) { contest(flicker, suspender); }

// A signalfd reads the signals of whoever reads it, through whichever descriptor.
WORKLOAD(signalfd_inherited) {
  struct signalfd_siginfo infos[2];
  block(WANTED);
  int fd = signalfd(-1, WANTED, SFD_NONBLOCK);
  REPEAT(12) {
    send_wanted(getpid(), 2);
    pid_t child = fork();
    int copy = below(2) ? dup(fd) : fcntl(fd, F_DUPFD_CLOEXEC, 20);
    if (child > 0) send_wanted(child, 4);
    REPEAT(4) {
      jitter();
      read(copy, infos, sizeof infos);
    }
    if (child == 0) _exit(0);
    close(copy);
    int zero = open("/dev/zero", O_RDONLY);
    read(zero, infos, sizeof *infos);
    close(zero);
  }
  reap_all();
}
