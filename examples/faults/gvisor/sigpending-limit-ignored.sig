// sigqueue() succeeds although RLIMIT_SIGPENDING is 0.
int result;

void handler() {}

void main() {
  sigaction(SIGRTMIN, handler);
  setrlimit(RLIMIT_SIGPENDING, 0);
  result = sigqueue(getpid(), SIGRTMIN, 1);
}
