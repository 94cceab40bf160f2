// Small programs in which threads and processes race over signals. None checks its own results:
// the log of a run is the product, and a correct kernel's log must pass the verifier.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define REPEAT(n) for (int i = 0, limit = (n); i < limit; i++)
#define ONE_OF(...) ((int[]){__VA_ARGS__}[below(COUNT(((int[]){__VA_ARGS__})))])
#define SET(...) set_of((int[]){__VA_ARGS__, 0})

// Defines a workload, which `stress NAME` runs and `stress` alone lists.
#define WORKLOAD(name)                                                               \
  static void name(void);                                                            \
  __attribute__((constructor)) static void add_##name(void) { add(#name, name); }    \
  static void name(void)

void add(const char *name, void (*run)(void));

extern atomic_int done;

int below(int bound);
// Spins, yields or sleeps for a moment, so that each run meets other orderings.
void jitter(void);
void nap(int microseconds);
const sigset_t *set_of(const int *signals);
void block(const sigset_t *set);
void unblock(const sigset_t *set);
void nothing(int sig);
void handle(int sig, void (*handler)(int), int flags);
void start_threads(pthread_t *threads, int count, void *(*body)(void *));
// Sets `done` and joins, sending `wake` (unless 0) to each thread until it has gone.
void finish_threads(pthread_t *threads, int count, int wake);
pid_t spawn(void (*body)(void));
void reap_all(void);
void queue(pid_t pid, int sig, int value);
void *sleepy(void *unused);
