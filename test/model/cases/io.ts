import type { Cases } from "./case.ts";

export const IO: Cases = {
  "a pipe gives its bytes and then end of file": [
    `int r[5]; void main() { int fds[2]; pipe(fds, O_NONBLOCK); read(fds[0]); r[0] = errno;
       r[1] = write(fds[1]); close(fds[1]); r[2] = read(fds[0]); r[3] = read(fds[0]); close(fds[1]); r[4] = errno; }`,
    "r=[11,1,1,0,9]",
  ],
  "a full pipe refuses or blocks": [
    `int n, e; void main() { int a[2], b[2]; pipe(a, O_NONBLOCK, 2); while (write(a[1]) == 1) n++; e = errno;
       pipe(b, 0, 1); if (fork() == 0) { read(b[0]); _exit(0); } write(b[1]); n += write(b[1]); }`,
    "n=3 e=11",
  ],
  "writing with no reader raises SIGPIPE": [
    `int n, e; void h() { n++; } void main() { int fds[2]; pipe(fds); signal(SIGPIPE, h); close(fds[0]); write(fds[1]); e = errno; }`,
    "n=1 e=32",
  ],
  "O_CLOEXEC closes at exec": [
    `int e; void next(int fd) { close(fd); e = errno; } void main() { int fds[2]; pipe(fds, O_CLOEXEC); exec(next, fds[0]); }`,
    "e=9",
  ],
  "a read outlives the closing of its descriptor": [
    `int r; static int fds[2]; void t() { r = read(fds[0]); }
     void main() { sigignore(SIGPIPE); pipe(fds); int id = pthread_create(t); close(fds[0]); write(fds[1]); pthread_join(id); }`,
    "r=-1",
    "r=1",
  ],
  "the polling calls time out, and see data and end of file": [
    `int r[3]; static int fds[2];
     int all() { int fd = fds[0]; return poll(fd, 1) + select(fd, 1) + epoll_wait(fd, 1) + ppoll(fd, 1, []) + pselect(fd, 1, []) + epoll_pwait(fd, 1, []); }
     void main() { pipe(fds); r[0] = all(); write(fds[1]); r[1] = all(); read(fds[0]); close(fds[1]); r[2] = all(); }`,
    "r=[0,6,6]",
  ],
  "a signal comes after a ready descriptor and before a timeout, except in epoll": [
    `int n, r[3], runs[3]; void h() { n++; }
     void main() { int fds[2]; pipe(fds); signal(SIGUSR1, h); sighold(SIGUSR1); raise(SIGUSR1);
       write(fds[1]); r[0] = ppoll(fds[0], 0, []); runs[0] = n; read(fds[0]);
       r[1] = epoll_pwait(fds[0], 0, []); runs[1] = n; r[2] = pselect(fds[0], 0, []); runs[2] = n; }`,
    "n=1 r=[1,0,-1] runs=[0,0,1]",
  ],
  "a signalfd is readable while its signal is pending": [
    `int r[4], code; void main() { sigsetmask(~[]); int fd = signalfd([SIGUSR1], SFD_NONBLOCK); raise(SIGHUP); r[0] = poll(fd, 0);
       raise(SIGUSR1); r[1] = poll(fd, 0); r[2] = read(fd); code = si_code; r[3] = read(fd); }`,
    "r=[0,1,10,-1] code=-6",
  ],
  "a read from a signalfd waits": [
    "int s; void main() { sighold(SIGUSR1); send_later(SIGUSR1); s = read(signalfd([SIGUSR1])); }",
    "s=10",
  ],
  "an interrupted connect can be taken up again": [
    `int r[2]; void h() {} void main() { sigaction(SIGUSR1, h); send_later(SIGUSR1); if ((r[0] = connect()) == -1) r[1] = connect(); }`,
    "r=[-1,0]",
    "r=[0,0]",
  ],
};
