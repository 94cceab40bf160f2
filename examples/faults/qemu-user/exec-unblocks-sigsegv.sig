// exec drops SIGSEGV from the mask.
int blocked;

void program() {
  blocked = sigismember(sigprocmask(SIG_BLOCK, []), SIGSEGV);
}

void main() {
  sigprocmask(SIG_BLOCK, [SIGSEGV]);
  exec(program);
}
