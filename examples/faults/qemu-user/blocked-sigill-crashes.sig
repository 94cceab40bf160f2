// A SIGILL from kill() ends the process with SIGSEGV, although it is blocked.
void main() {
  sigprocmask(SIG_BLOCK, [SIGILL]);
  kill(getpid(), SIGILL);
}
