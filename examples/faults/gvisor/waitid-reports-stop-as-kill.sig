// waitid() reports a stopped child as killed by signal 127.
int code, status;

void main() {
  int child = fork();
  if (child == 0) pause();
  kill(child, SIGTSTP);
  waitid(P_PID, child, WSTOPPED | WEXITED);
  code = si_code;
  status = si_status;
}
