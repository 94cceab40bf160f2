// longjmp() out of a handler. BSD's setjmp() saved the mask; elsewhere the signal stays blocked.
int blocked;
jmpbuf top;

void on_int() { longjmp(top, 1); }

void main() {
  sigaction(SIGINT, on_int);
  if (setjmp(top) == 0) raise(SIGINT);
  blocked = sigismember(sigprocmask(SIG_BLOCK, []), SIGINT);
}
