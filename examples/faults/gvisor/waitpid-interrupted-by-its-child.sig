// waitpid() can fail when the SIGCHLD of the very child that it could reap is handled.
int reaped;

void handler() {}

void main() {
  sigaction(SIGCHLD, handler);
  fork();
  reaped = waitpid(0, 0) > 0;
}
