// An event loop with a self-pipe serves a timer and the exits of N children, until it is told to stop.
// However the signals merge and the pipe fills, it does stop.
const N = 3;
static int wake[2];
int due, exited, stopping, children, finished;
eventually(finished);

void on_signal(int sig) {
  if (sig == SIGALRM) due = 1;
  else if (sig == SIGCHLD) exited = 1;
  else stopping = 1;
  write(wake[1]);
}

void main() {
  pipe(wake, O_NONBLOCK, 2);
  sigaction(SIGALRM, on_signal, 0, ~[]);
  sigaction(SIGCHLD, on_signal, 0, ~[]);
  sigaction(SIGTERM, on_signal, 0, ~[]);
  for (int i = 0; i < N; i++) {
    if (fork() == 0) _exit(0);
    children++;
  }
  setitimer(ITIMER_REAL, 10);
  send_later(SIGTERM);
  while (1) {
    while (read(wake[0]) == 1);
    if (due) {
      due = 0;
      setitimer(ITIMER_REAL, 10);
    }
    if (exited) {
      exited = 0;
      while (waitpid(-1, WNOHANG) > 0) children--;
    }
    if (stopping && children == 0) break;
    poll(wake[0], -1);
  }
  finished = 1;
}
