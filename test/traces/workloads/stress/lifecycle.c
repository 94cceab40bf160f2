// Signals against fork, clone, exec, exit and wait.
#include "stress.h"
#include <linux/sched.h>
#include <spawn.h>

static char *const again[] = {"stress", "inherit", NULL};

static void *exec_soon(void *unused) {
  if (below(2)) block(SET(SIGUSR1, SIGTERM));
  raise(SIGUSR1);
  jitter();
  execv("/proc/self/exe", again);
  return unused;
}

static void *end_soon(void *unused) {
  nap(below(3000));
  switch (below(6)) {
  case 0: _exit(3);
  case 1: abort();
  case 2: *(volatile int *)unused = 0; break;
  case 3: kill(getpid(), SIGTERM); break;
  case 4: syscall(SYS_exit, 5);
  }
  return NULL;
}

static void *end_somehow(void *index) { return (long)index == 3 && below(2) ? exec_soon(NULL) : end_soon(NULL); }

static void *(*thread_body)(void *);

static void threads_then_leave(void) {
  pthread_t threads[4];
  start_threads(threads, 4, thread_body);
  if (below(2)) syscall(SYS_exit, 7);
  nap(20000);
}

static void harass_children(void *(*body)(void *)) {
  thread_body = body;
  handle(SIGUSR1, nothing, 0);
  REPEAT(20) {
    pid_t child = spawn(threads_then_leave);
    REPEAT(8) {
      kill(child, below(25) ? ONE_OF(SIGUSR1, SIGWINCH) : ONE_OF(SIGKILL, SIGINT));
      nap(below(800));
    }
    reap_all();
  }
}

WORKLOAD(exec_from_threads) { harass_children(exec_soon); }
WORKLOAD(exit_during_delivery) { harass_children(end_somehow); }

static void *brief(void *unused) {
  kill(getpid(), SIGUSR1);
  jitter();
  return unused;
}

WORKLOAD(threads_come_and_go) {
  pthread_t threads[6];
  handle(SIGUSR1, nothing, 0);
  REPEAT(20) {
    unblock(SET(SIGUSR1));
    start_threads(threads, 6, brief);
    block(SET(SIGUSR1));
    REPEAT(6) pthread_kill(threads[i], SIGUSR1);
    finish_threads(threads, 6, 0);
  }
}

static void *crowd_member(void *unused) {
  REPEAT(6) {
    block(SET(SIGUSR1, SIGRTMIN));
    kill(getpid(), ONE_OF(SIGUSR1, SIGUSR2, SIGRTMIN));
    jitter();
    unblock(SET(SIGUSR1, SIGRTMIN));
    jitter();
  }
  return unused;
}

static pthread_barrier_t gate;

static void *gather(void *unused) {
  pthread_barrier_wait(&gate);
  return crowd_member(unused);
}

WORKLOAD(two_hundred_threads) {
  static pthread_t threads[200];
  REPEAT(3) handle((int[]){SIGUSR1, SIGUSR2, SIGRTMIN}[i], nothing, SA_RESTART);
  pthread_barrier_init(&gate, NULL, 200);
  start_threads(threads, 200, gather);
  REPEAT(200) pthread_kill(threads[i], SIGUSR2);
  finish_threads(threads, 200, 0);
}

static void die_somehow(void) {
  jitter();
  if (below(2)) raise(ONE_OF(SIGKILL, SIGTERM, SIGSEGV, SIGRTMIN));
  _exit(below(256));
}

static void reap_ready(int sig) {
  int saved = errno, status;
  while (waitpid(-1, &status, WNOHANG) > 0) {}
  errno = saved;
  (void)sig;
}

static void *fork_and_wait(void *unused) {
  int status;
  REPEAT(15) {
    pid_t child = spawn(die_somehow);
    switch (below(4)) {
    case 0: waitpid(child, &status, ONE_OF(0, __WNOTHREAD)); break;
    case 1: waitpid(ONE_OF(-1, 0), NULL, 0); break;
    case 2: waitid(P_ALL, 0, &(siginfo_t){0}, WEXITED | ONE_OF(0, WNOWAIT, WNOHANG));
    }
    if (!below(5)) handle(SIGCHLD, (void (*[])(int)){SIG_IGN, SIG_DFL, reap_ready}[below(3)], ONE_OF(0, SA_NOCLDWAIT));
  }
  return unused;
}

WORKLOAD(threads_reap) {
  pthread_t threads[4];
  handle(SIGCHLD, reap_ready, SA_RESTART);
  start_threads(threads, 4, fork_and_wait);
  finish_threads(threads, 4, 0);
  reap_all();
}

static void orphan(void) {
  prctl(PR_SET_PDEATHSIG, ONE_OF(0, SIGUSR1, SIGTERM, SIGKILL));
  nap(below(4000));
  getppid();
}

static void middle(void) {
  REPEAT(3) spawn(below(3) ? orphan : die_somehow);
  die_somehow();
}

static void upper(void) {
  prctl(PR_SET_CHILD_SUBREAPER, below(2));
  REPEAT(2) spawn(middle);
  if (below(2)) reap_all();
}

WORKLOAD(subreapers) {
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  handle(SIGUSR1, nothing, 0);
  handle(SIGCHLD, nothing, SA_SIGINFO);
  REPEAT(8) spawn(upper);
  reap_all();
}

WORKLOAD(pidfds) {
  handle(SIGRTMIN, nothing, SA_SIGINFO);
  REPEAT(25) {
    int fd = -1;
    if (below(2)) fd = syscall(SYS_pidfd_open, spawn(orphan), 0);
    else {
      struct clone_args args = {.flags = CLONE_PIDFD, .pidfd = (long)&fd, .exit_signal = SIGCHLD};
      if (below(2)) args.flags |= CLONE_CLEAR_SIGHAND;
      if (syscall(SYS_clone3, &args, sizeof args) == 0) die_somehow();
    }
    siginfo_t info = {.si_signo = SIGRTMIN, .si_code = SI_QUEUE};
    info.si_pid = getpid();
    info.si_int = i;
    syscall(SYS_pidfd_send_signal, fd, SIGRTMIN, below(2) ? &info : NULL, 0);
    syscall(SYS_pidfd_send_signal, fd, ONE_OF(0, SIGTERM, SIGKILL), NULL, 0);
    if (below(2)) poll(&(struct pollfd){fd, POLLIN, 0}, 1, -1);
    waitid(P_PIDFD, fd, &info, WEXITED);
    syscall(SYS_pidfd_send_signal, fd, SIGTERM, NULL, 0);
    close(fd);
  }
}

static int cloned(void *unused) {
  handle(SIGUSR2, below(2) ? nothing : SIG_IGN, ONE_OF(0, SA_RESTART));
  kill(getpid(), SIGUSR2);
  if (!below(4)) execv("/proc/self/exe", again);
  return unused != NULL;
}

static void clone_with_flags(void) {
  static char stacks[8][65536];
  REPEAT(8) {
    int flags = ONE_OF(0, CLONE_VM | CLONE_SIGHAND, CLONE_VM | CLONE_VFORK, CLONE_PARENT, CLONE_FILES | CLONE_FS);
    pid_t child = clone(cloned, stacks[i] + sizeof *stacks, flags | ONE_OF(0, SIGCHLD, SIGUSR1), NULL);
    raise(SIGUSR2);
    waitpid(child, NULL, ONE_OF(0, __WCLONE, __WALL));
  }
  reap_all();
}

WORKLOAD(clone_flags) {
  handle(SIGUSR1, nothing, SA_RESTART);
  handle(SIGUSR2, nothing, 0);
  REPEAT(4) spawn(clone_with_flags);
  reap_all();
}

// A fast timer makes fork itself restart.
WORKLOAD(spawn_under_fire) {
  pid_t child;
  handle(SIGALRM, nothing, 0);
  ualarm(3000, 3000);
  REPEAT(30) switch (below(4)) {
    case 0: system("kill -TERM $$"); break;
    case 1: posix_spawn(&child, "/proc/self/exe", NULL, NULL, again, environ); break;
    case 2:
      if (vfork() == 0) _exit(1);
      break;
    case 3: spawn(die_somehow);
    }
  reap_all();
}

static void namespace_init(void) {
  handle(SIGUSR1, nothing, 0);
  REPEAT(3) kill(spawn(orphan), SIGTERM);
  REPEAT(2) spawn(middle);
  kill(1, ONE_OF(SIGTERM, SIGUSR1, SIGKILL));
  nap(below(5000));
}

static void enter_namespace(void) {
  if (unshare(CLONE_NEWPID)) return;
  pid_t init = spawn(namespace_init);
  nap(below(5000));
  kill(init, ONE_OF(SIGTERM, SIGUSR1, SIGKILL));
  reap_all();
}

WORKLOAD(pid_namespaces) {
  REPEAT(6) spawn(enter_namespace);
  reap_all();
}
