// A handler can interrupt connect(), and calling it again succeeds.
// Rules: connect.again
int result;

void on_usr1() {}

void main() {
  sigaction(SIGUSR1, on_usr1);
  send_later(SIGUSR1);
  result = connect();
  if (result == -1 && errno == EINTR) result = connect() + 1;
}
