// Goes once through the corners that edits.ts spoils. tour.strace is its log: musl-gcc -static, strace -f.
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static void nothing(int sig) { (void)sig; }
static void *sleeper(void *unused) { pause(); return unused; }

int main(void) {
  static char stack[65536];
  stack_t alternate = {.ss_sp = stack, .ss_size = sizeof stack}, old;
  sigaltstack(&alternate, NULL);
  sigaltstack(NULL, &old);
  signal(SIGUSR1, nothing);
  signal(SIGCHLD, nothing);
  signal(SIGPIPE, SIG_IGN);

  int ends[2], status;
  if (pipe(ends) != 0) return 1;
  close(ends[0]);
  if (write(ends[1], "x", 1) != -1) return 1;

  pid_t child = fork();
  if (child == 0) {
    kill(getppid(), SIGUSR1);
    _exit(3);
  }
  waitpid(child, &status, 0);

  child = fork();
  if (child == 0) {
    kill(getpid(), SIGSTOP);
    raise(SIGTERM);
  }
  waitpid(child, &status, WUNTRACED);
  kill(child, SIGCONT);
  waitpid(child, &status, 0);

  timer_t timer;
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1, .sigev_value.sival_int = 7};
  struct itimerspec soon = {.it_value.tv_nsec = 300000000};
  sigset_t none;
  sigemptyset(&none);
  timer_create(CLOCK_MONOTONIC, &event, &timer);
  timer_settime(timer, 0, &soon, NULL);
  sigsuspend(&none);

  pthread_t thread;
  pthread_create(&thread, NULL, sleeper, NULL);
  usleep(300000);
  pthread_kill(thread, SIGUSR1);
  return pthread_join(thread, NULL);
}
