// A handler takes the lock that its thread holds. An alarm ends the deadlock.
#include "pair.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void update(int sig) {
  if (sig && !fixed) alarm(1);
  pthread_mutex_lock(&lock);
  if (!sig) raise(SIGUSR1);
  pthread_mutex_unlock(&lock);
}

static int run(void) {
  handle(SIGUSR1, fixed ? count : update);
  update(0);
  return 0;
}
