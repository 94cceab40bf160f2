// A read from a signalfd does not give the value that sigqueue() sent.
int value;

void main() {
  sigprocmask(SIG_BLOCK, [SIGUSR1]);
  sigqueue(getpid(), SIGUSR1, 5);
  read(signalfd([SIGUSR1]));
  value = si_value;
}
