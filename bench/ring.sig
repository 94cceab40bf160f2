// N processes pass K tokens twice round a ring, as real-time signals. They come home in the order in which they left.
const N = 5;
const K = 4;
int home;

void relay(int next) {
  for (int i = 0; i < 2 * K; i++) {
    sigwaitinfo([SIGRTMIN]);
    sigqueue(next, SIGRTMIN, si_value);
  }
}

void main() {
  sigprocmask(SIG_BLOCK, [SIGRTMIN]);
  int next = getpid();
  for (int i = 1; i < N; i++) {
    int pid = fork();
    if (pid == 0) {
      relay(next);
      _exit(0);
    }
    next = pid;
  }
  for (int i = 0; i < K; i++) sigqueue(next, SIGRTMIN, i);
  for (int i = 0; i < 2 * K; i++) {
    sigwaitinfo([SIGRTMIN]);
    assert(si_value == i);
    if (i < K) sigqueue(next, SIGRTMIN, K + i);
    else home++;
  }
  while (wait() > 0);
}
