// The System V way to reap: one wait() for each signal, and then signal() again, which raises SIGCLD anew while
// there is a zombie. Elsewhere two children that end together send one signal, and the second is never reaped.
int reaped;

void on_child() {
  wait();
  reaped++;
  signal(SIGCHLD, on_child);
}

void main() {
  signal(SIGCHLD, on_child);
  for (int i = 0; i < 2; i++)
    if (fork() == 0) _exit(0);
  sigprocmask(SIG_BLOCK, [SIGCHLD]);
  while (reaped < 2) sigsuspend([]);
}
