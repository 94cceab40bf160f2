// Every restart class, against handlers with and without SA_RESTART, ignored signals and stops.
#include "stress.h"
#include <linux/futex.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/stat.h>
#include <sys/un.h>

static int listener(int backlog, struct sockaddr_un *address, socklen_t *size) {
  int fd = socket(AF_UNIX, SOCK_STREAM, 0);
  *address = (struct sockaddr_un){.sun_family = AF_UNIX};
  *size = sizeof *address;
  bind(fd, (struct sockaddr *)address, sizeof(sa_family_t));
  getsockname(fd, (struct sockaddr *)address, size);
  listen(fd, backlog);
  return fd;
}

enum { WAYS = 24 };

static void wait_in(int way) {
  static char buffer[1 << 18];
  struct timespec second = {1, 0}, until;
  struct sockaddr_un address;
  socklen_t size;
  int ends[2], word = 0, id;
  if (way < 3) pipe(ends);
  else socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  switch (way) {
  case 0: read(ends[0], buffer, 1); break;
  case 1: REPEAT(2) write(ends[1], buffer, sizeof buffer); break;
  case 2: poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, ONE_OF(-1, 1000)); break;
  case 3: setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){1, 0}, sizeof(struct timeval)); // fall through
  case 4: below(2) ? recv(ends[0], buffer, 1, 0) : read(ends[0], buffer, 1); break;
  case 5: accept(listener(1, &address, &size), NULL, NULL); break;
  case 6:
    listener(0, &address, &size);
    REPEAT(2) connect(socket(AF_UNIX, SOCK_STREAM, 0), (struct sockaddr *)&address, size);
    break;
  case 7: syscall(SYS_nanosleep, &second, &until); break;
  case 8:
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec++;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
    break;
  case 9: select(0, NULL, NULL, NULL, &(struct timeval){1, 0}); break;
  case 10: pselect(0, NULL, NULL, NULL, &second, SET(SIGUSR2)); break;
  case 11: ppoll(NULL, 0, NULL, SET(SIGWINCH)); break;
  case 12: epoll_wait(epoll_create1(0), (void *)buffer, 1, -1); break;
  case 13: epoll_pwait(epoll_create1(0), (void *)buffer, 1, -1, SET(SIGUSR2)); break;
  case 14: syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, below(2) ? &second : NULL); break;
  case 15: pause(); break;
  case 16: sigsuspend(SET(SIGUSR2)); break;
  case 17: sigtimedwait(SET(SIGHUP), NULL, &second); break;
  case 18:
    semop(id = semget(IPC_PRIVATE, 1, 0600), &(struct sembuf){0, -1, 0}, 1);
    semctl(id, 0, IPC_RMID);
    break;
  case 19:
    msgrcv(id = msgget(IPC_PRIVATE, 0600), buffer, 8, 0, 0);
    msgctl(id, IPC_RMID, NULL);
    break;
  case 20: REPEAT(2) flock(open("lock", O_CREAT | O_RDWR, 0600), LOCK_EX); break;
  case 21:
    mkfifo("fifo", 0600);
    open("fifo", O_RDONLY);
    break;
  case 22: read(eventfd(0, 0), buffer, 8); break;
  case 23: read(signalfd(-1, SET(SIGHUP), 0), buffer, 128);
  }
}

static int thread_count;

static void *wait_every_way(void *first) {
  REPEAT(WAYS) wait_in((i + (long)first * 7) % WAYS);
  return NULL;
}

static void waiting_child(void) {
  pthread_t threads[3];
  start_threads(threads, thread_count - 1, wait_every_way);
  wait_every_way((void *)3);
  finish_threads(threads, thread_count - 1, 0);
}

static void interrupt_child(int threads) {
  thread_count = threads;
  handle(SIGUSR1, nothing, 0);
  handle(SIGUSR2, nothing, SA_RESTART);
  handle(SIGPIPE, SIG_IGN, 0);
  pid_t child = spawn(waiting_child);
  REPEAT(500) {
    if (waitpid(child, NULL, WNOHANG)) return;
    int sig = ONE_OF(SIGUSR1, SIGUSR1, SIGUSR2, SIGUSR2, SIGWINCH, SIGPIPE, SIGSTOP);
    kill(child, sig);
    if (below(4)) nap(1500);
    if (sig == SIGSTOP) kill(child, SIGCONT);
  }
  kill(child, SIGKILL);
  reap_all();
}

WORKLOAD(restart_classes) { REPEAT(2) interrupt_child(1); }
WORKLOAD(restart_classes_threaded) { interrupt_child(3); }
