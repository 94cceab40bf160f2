// A timer interrupts a read. Both versions fail in the end, but the fix for another reason.
#include "pair.h"

static int ends[2];

static void on_alarm(int sig) {
  if (++caught == 5) close(ends[1]);
}

static int run(void) {
  ssize_t size;
  pipe(ends);
  handle(SIGALRM, on_alarm);
  tick();
  do size = read(ends[0], &(char){0}, 1);
  while (size < 0 && errno == EINTR && fixed);
  return size != 1;
}
