// Real-time queues, their limit, and what empties them.
#include "stress.h"

static void flood_parent(void) {
  REPEAT(120) {
    int sig = ONE_OF(SIGRTMIN, SIGRTMIN + 1, SIGRTMAX, SIGUSR1);
    switch (below(4)) {
    case 0: kill(getppid(), sig); break;
    case 1: syscall(SYS_tgkill, getppid(), getppid(), sig); break;
    default: queue(getppid(), sig, i);
    }
    if (!below(5)) jitter();
  }
}

static void flooded(void (*between)(int sig)) {
  int signals[] = {SIGRTMIN, SIGRTMIN + 1, SIGRTMAX, SIGUSR1};
  sigset_t all = *SET(SIGRTMIN, SIGRTMIN + 1, SIGRTMAX, SIGUSR1), pending;
  REPEAT(4) handle(signals[i], nothing, SA_RESTART | SA_SIGINFO | (i == 1 ? SA_NODEFER : 0));
  REPEAT(3) spawn(flood_parent);
  REPEAT(40) {
    block(&all);
    nap(below(2000));
    sigpending(&pending);
    between(signals[below(4)]);
    unblock(below(2) ? &all : SET(signals[below(4)]));
  }
  reap_all();
  unblock(&all);
}

static void take_one(int sig) { sigtimedwait(SET(sig), &(siginfo_t){0}, &(struct timespec){0}); }

static void flush(int sig) {
  handle(sig, SIG_IGN, 0);
  jitter();
  handle(sig, nothing, SA_SIGINFO);
}

WORKLOAD(realtime_flood) { flooded(nothing); }
WORKLOAD(realtime_flushed) { flooded(flush); }

WORKLOAD(realtime_overflow) {
  setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){6, 6});
  flooded(take_one);
}

static void *queue_to_self(void *unused) {
  REPEAT(20) {
    block(SET(SIGRTMIN, SIGSEGV, SIGHUP));
    REPEAT(below(5)) pthread_sigqueue(pthread_self(), ONE_OF(SIGRTMIN, SIGSEGV, SIGHUP), (union sigval){i});
    queue(getpid(), ONE_OF(SIGRTMIN, SIGSEGV, SIGHUP), 100 + i);
    if (i < 19) unblock(SET(SIGRTMIN, SIGSEGV, SIGHUP));
  }
  return unused;
}

WORKLOAD(thread_queues) {
  pthread_t threads[5];
  REPEAT(3) handle((int[]){SIGRTMIN, SIGSEGV, SIGHUP}[i], nothing, SA_SIGINFO);
  start_threads(threads, 5, queue_to_self);
  finish_threads(threads, 5, 0);
}

static void *change_action(void *unused) {
  while (!done) {
    handle(SIGWINCH, (void (*[])(int)){SIG_IGN, SIG_DFL, nothing}[below(3)],
           ONE_OF(0, SA_RESTART, SA_RESETHAND, SA_NODEFER));
    nap(below(400));
  }
  return unused;
}

WORKLOAD(actions_race) {
  pthread_t threads[4];
  start_threads(threads, 4, change_action);
  REPEAT(300) {
    if (below(2)) kill(getpid(), SIGWINCH);
    else pthread_kill(threads[below(4)], SIGWINCH);
    jitter();
  }
  finish_threads(threads, 4, 0);
}

static void shout(void) {
  REPEAT(25) {
    kill(below(2) ? 0 : -getpgrp(), ONE_OF(SIGUSR1, SIGRTMIN, 0));
    jitter();
  }
}

static void shouting_group(void) {
  setpgid(0, 0);
  REPEAT(5) spawn(shout);
  reap_all();
}

WORKLOAD(group_kills) {
  handle(SIGUSR1, nothing, 0);
  handle(SIGRTMIN, nothing, SA_RESTART);
  REPEAT(2) spawn(shouting_group);
  reap_all();
}

// The kernel's own senders: asynchronous input, a closed pipe and a file size limit.
WORKLOAD(io_signals) {
  int ends[2];
  char byte;
  REPEAT(4) handle((int[]){SIGIO, SIGRTMIN, SIGPIPE, SIGXFSZ}[i], nothing, SA_SIGINFO);
  REPEAT(30) {
    if (below(2)) pipe(ends);
    else socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    fcntl(ends[0], F_SETOWN, getpid());
    fcntl(ends[0], F_SETSIG, ONE_OF(0, SIGRTMIN));
    fcntl(ends[0], F_SETFL, O_ASYNC);
    (below(2) ? block : unblock)(SET(SIGPIPE, SIGRTMIN));
    write(ends[1], "x", 1);
    read(ends[0], &byte, 1);
    close(ends[0]);
    send(ends[1], "x", 1, ONE_OF(0, MSG_NOSIGNAL));
    write(ends[1], "x", 1);
    close(ends[1]);
  }
  int file = memfd_create("small", 0);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, 4});
  REPEAT(3) write(file, "abc", 3);
  ftruncate(file, 100);
}
