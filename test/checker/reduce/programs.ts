// Small programs in which several threads and children contend for the things whose reads the reductions declare.
import fc from "fast-check";

const either = (...texts: string[]) => fc.constantFrom(...texts);
const each = (values: (string | number)[], ...templates: string[]) =>
  templates.flatMap((template) => values.map((value) => template.replaceAll("$", String(value))));

const SIGNALS = ["SIGUSR1", "SIGRTMIN"];

const THEMES = {
  memory: [
    ...each(
      ["a", "b"],
      "$++;",
      "$ = 1;",
      "r = r * 2 + $;",
      "while (!$);",
      "assert($ < 2);",
      "atomic { $ = a + b + 1; }",
    ),
    "c[a & 1] = 2;",
    "if (choose(2)) b = 2;",
  ],
  mutexes: [
    "pthread_mutex_lock(m); a++; pthread_mutex_unlock(m);",
    "pthread_mutex_lock(m);",
    "pthread_mutex_unlock(m);",
  ],
  pipes: [
    "r = r * 2 + read(fds[0]);",
    "r = r * 2 + write(fds[1]);",
    "write(fds[1]);",
    "read(fds[0]); b++;",
    ...each([0, 1], "close(fds[$]);"),
    ...each([0, 5, -1], "r = r * 2 + poll(fds[0], $);"),
  ],
  sending: [
    ...each(
      SIGNALS,
      "kill(boss, $);",
      "kill(getpid(), $);",
      "raise($);",
      "sigqueue(boss, $, 1);",
      "pthread_kill(first, $);",
      "kill(first, $);",
      "kill(0, $);",
      "send_later($);",
    ),
    ...each([0, 1], "sigqueue(getpid(), SIGRTMIN, $);"),
    "r = r * 2 + kill(first, 0);",
  ],
  masks: [
    ...each(SIGNALS, "sigprocmask(SIG_BLOCK, [$]);", "sigprocmask(SIG_UNBLOCK, [$]);"),
    ...each(SIGNALS, "r = r * 2 + sigismember(sigpending(), $);", "sigaction($, SIG_IGN);"),
    "sigsuspend([]);",
    "pause();",
    "r = r * 2 + ppoll(fds[0], 0, []);",
  ],
  accepting: [
    ...each(SIGNALS, "sigwait([$]); c[si_value]++;", "r = r * 2 + sigwaitinfo([$]) + si_value;"),
    ...each([0, 5], "if (sigtimedwait([SIGUSR1, SIGRTMIN], $) > 0) c[si_value] = si_signo;"),
    "r = r * 2 + read(signalfd([SIGRTMIN]));",
    "sigqueue(boss, SIGRTMIN, 1);",
  ],
  napping: [
    ...each(SIGNALS, "r = r * 2 + sigwait([$]) + si_value;", "sigsuspend(~[$]); r = r * 2 + h;", "kill(boss, $);"),
    ...each(SIGNALS, "pthread_kill(first, $);", "sigprocmask(SIG_UNBLOCK, [$]); r = epoll_wait(fds[0], 5);"),
    "sigqueue(getpid(), SIGRTMIN, 1);",
    "sigprocmask(SIG_UNBLOCK, [SIGUSR1]); kill(getpid(), SIGUSR1);",
  ],
  time: [
    "alarm(1);",
    "alarm(0);",
    "r = r * 2 + nanosleep(5);",
    "r = r * 2 + connect();",
    "setitimer(ITIMER_VIRTUAL, 5);",
    "timer_settime(timer_create(CLOCK_MONOTONIC, SIGUSR1, 1, first), 0, 3);",
  ],
  life: [
    ...each(["SIGKILL", "SIGSTOP", "SIGCONT", "SIGTERM"], "kill(first, $);"),
    ...each([0, "WNOHANG", "WUNTRACED"], "if (waitpid(-1, $) > 0) r = r * 2 + 1;", "waitpid(-1, $); a = si_status;"),
    "r = r * 2 + (wait() == first);",
    "r = r * 2 + pthread_join(first);",
    "if (fork() == 0) _exit(1);",
    "setpgid(0, 0);",
    "exec(other);",
    "_exit(2);",
    "pthread_exit();",
  ],
};

const statements = (menu: string[], maxLength: number) =>
  fc.array(either(...menu), { minLength: 1, maxLength }).map((list) => list.join(" "));

export const programs = fc
  .subarray(Object.values(THEMES), { minLength: 1, maxLength: 3 })
  // With few statements to choose from, they are more likely to meet.
  .chain((themes) => fc.subarray(themes.flat(), { minLength: 2, maxLength: Math.min(5, themes.flat().length) }))
  .chain((menu) =>
    fc.record({
      bodies: fc.array(statements(menu, 3), { minLength: 3, maxLength: 3 }),
      handler: fc.oneof(
        either("h++;", "", "a = 0;", "write(fds[1]);", "while (waitpid(-1, WNOHANG) > 0) h++;"),
        statements(menu, 1),
      ),
      setup: fc.subarray([
        "sigprocmask(SIG_BLOCK, [SIGRTMIN]);",
        "sigprocmask(SIG_BLOCK, [SIGUSR1]);",
        "sigprocmask(SIG_BLOCK, [SIGUSR1, SIGRTMIN]);",
        "sigaction(SIGUSR1, SIG_DFL);",
        "sigaction(SIGCHLD, on_signal);",
      ]),
      flags: either("0", "SA_RESTART"),
      pipe: either("0, 1", "0, 2", "0, 9", "O_NONBLOCK, 2"),
      kinds: either("t", "p", "tt", "pp", "tp", "pt", "ttt", "ppp"),
      named: fc.boolean(),
      alike: fc.boolean(),
      waits: fc.boolean(),
      property: either("", "", "", "always(a <= b + 1);", "eventually(a == 1);", "eventually(done && h >= 0);"),
    }),
  )
  .map(({ bodies, handler, setup, flags, pipe, kinds, named, alike, waits, property }) => {
    const starts = [...kinds].map((kind, i) => {
      const start = `${alike || i === 0 ? "one" : "two"}`;
      const [keep, kept] = i === 0 && named ? ["first = ", "first"] : ["", ""];
      if (kind === "t") return `${waits ? `t[${i}] = ` : ""}${keep}pthread_create(${start});`;
      return `{ int p = fork(); if (p == 0) _exit(${start}()); ${kept && `${kept} = p;`} }`;
    });
    const ends = [...kinds].map((kind, i) => (kind === "t" ? `pthread_join(t[${i}]);` : "wait(); s += si_status;"));
    return `int a, b, c[2], h, s, out[3], done;
static int fds[2], boss, first = 99;
mutex m;
${property}
void other() {}
void on_signal() { int r = 0; ${handler} }
int one() { int r = 0; ${bodies[0]} out[0] = r; return r; }
int two() { int r = 0; ${bodies[1]} out[1] = r; return r; }
void main() {
  int r = 0, t[3];
  atomic {
    boss = getpid();
    pipe(fds, ${pipe});
    sigaction(SIGUSR1, on_signal, ${flags}); sigaction(SIGRTMIN, on_signal, ${flags}); sigaction(SIGALRM, on_signal);
    ${setup.join(" ")}
  }
  ${starts.join("\n  ")}
  ${bodies[2]}
  ${waits ? ends.join(" ") : ""}
  out[2] = r;
  done = 1;
}`;
  });
