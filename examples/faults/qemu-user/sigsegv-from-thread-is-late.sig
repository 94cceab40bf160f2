// The process can exit normally after one of its threads has sent it SIGSEGV.
allow killed;

void worker() {
  kill(getpid(), SIGSEGV);
}

void main() {
  pthread_join(pthread_create(worker));
}
