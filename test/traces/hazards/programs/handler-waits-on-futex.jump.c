// After siglongjmp, a wait is no longer the handler's.
#include "pair.h"

static sigjmp_buf out;

static void wait_a_moment(void) {
  pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&lock);
  pthread_cond_timedwait(&(pthread_cond_t)PTHREAD_COND_INITIALIZER, &lock, &(struct timespec){1});
}

static void leave(int sig) {
  if (!fixed) wait_a_moment();
  siglongjmp(out, 1);
}

static void *idle(void *unused) {
  for (;;) pause();
}

static int run(void) {
  pthread_create(&(pthread_t){0}, NULL, idle, NULL);
  handle(SIGUSR1, leave);
  if (!sigsetjmp(out, 1)) raise(SIGUSR1);
  wait_a_moment();
  return 0;
}
