// A child leaves a zombie although its parent has SA_NOCLDWAIT.
int reaped;

void handler() {}

void main() {
  sigaction(SIGCHLD, handler, SA_NOCLDWAIT);
  fork();
  reaped = waitpid(0, 0) > 0;
}
