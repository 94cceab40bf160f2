// Stop and continue.
#include "stress.h"

static void threaded(void) {
  pthread_t threads[4];
  setpgid(0, 0);
  handle(SIGUSR1, nothing, 0);
  if (below(2)) handle(SIGCONT, nothing, 0);
  if (!below(3)) block(SET(SIGTSTP, SIGCONT));
  start_threads(threads, 4, sleepy);
  int epoll = epoll_create1(0);
  for (;;) {
    epoll_wait(epoll, &(struct epoll_event){0}, 1, 3);
    sigtimedwait(SET(SIGUSR2), NULL, &(struct timespec){0, 2000000});
    poll(NULL, 0, 3);
  }
}

static pid_t victim;

static void stop_and_continue(void) {
  REPEAT(30) {
    int sig = ONE_OF(SIGSTOP, SIGTSTP, SIGTTIN, SIGCONT, SIGCONT, SIGCONT, SIGUSR1);
    if (below(4)) kill(victim, sig);
    else syscall(SYS_tgkill, victim, victim, sig);
    if (below(2)) nap(below(1500));
  }
}

WORKLOAD(stop_storm) {
  int status;
  handle(SIGUSR1, nothing, 0);
  REPEAT(4) {
    handle(SIGCHLD, nothing, ONE_OF(0, SA_NOCLDSTOP, SA_RESTART));
    victim = spawn(threaded);
    REPEAT(2) spawn(stop_and_continue);
    REPEAT(30) {
      if (below(2)) waitpid(victim, &status, WNOHANG | ONE_OF(WUNTRACED, WCONTINUED, WUNTRACED | WCONTINUED));
      else waitid(P_PID, victim, &(siginfo_t){0}, WNOHANG | WSTOPPED | WCONTINUED | ONE_OF(0, WNOWAIT));
      nap(below(1000));
    }
    kill(victim, SIGKILL);
    reap_all();
  }
}

WORKLOAD(stop_in_step) {
  int status;
  REPEAT(5) {
    pid_t child = spawn(threaded);
    REPEAT(5) {
      jitter();
      kill(child, SIGSTOP);
      waitpid(child, &status, WUNTRACED);
      kill(child, SIGCONT);
      waitpid(child, &status, WCONTINUED);
    }
    kill(child, SIGSTOP);
    jitter();
    kill(child, ONE_OF(SIGTERM, SIGQUIT, SIGKILL));
    jitter();
    kill(child, SIGCONT);
    reap_all();
  }
}

static void stopped_member(void) {
  if (below(2)) handle(SIGHUP, nothing, 0);
  raise(SIGSTOP);
  raise(SIGTSTP);
}

static void abandon_group(void) {
  int status;
  setpgid(0, 0);
  REPEAT(3) waitpid(spawn(stopped_member), &status, WUNTRACED);
}

static void own_session(void) {
  setsid();
  spawn(abandon_group);
  reap_all();
  raise(SIGTTOU);
}

WORKLOAD(orphaned_groups) {
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  REPEAT(6) spawn(own_session);
  reap_all();
}
