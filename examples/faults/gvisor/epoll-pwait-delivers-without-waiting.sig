// epoll_pwait() lets in a blocked signal although it returns at once.
void main() {
  sigprocmask(SIG_BLOCK, [SIGUSR1]);
  kill(0, SIGUSR1);
  epoll_pwait(0, 0, []);
}
