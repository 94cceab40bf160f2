// The statements that the search for separating scenarios combines. They are about one signal at a time.
export const SIGNALS = ["SIGINT", "SIGCHLD", "SIGALRM", "SIGSEGV", "SIGPIPE", "SIGIO"] as const;

/** A scenario goes through the phases in order, and takes from `least` to `most` statements from each. */
export interface Phase {
  readonly least: number;
  readonly most: number;
  /** `$` stands for the signal, and `@` for a global of the statement's own, which shows in the outcome. */
  readonly statements: readonly string[];
}

const ZOMBIE = "if ((child = fork()) == 0) _exit(0); waitid(P_PID, child, WEXITED | WNOWAIT);";
const IDLE = "getpid(); if ((child = fork()) == 0) while (1) pause();";

export const PHASES: readonly Phase[] = [
  {
    least: 0,
    most: 1,
    statements: [ZOMBIE, `${ZOMBIE} ${ZOMBIE}`, IDLE, "alarm(0);"],
  },
  {
    least: 1,
    most: 1,
    statements: [
      "signal($, SIG_DFL);",
      "signal($, SIG_IGN);",
      "signal($, count);",
      "sigaction($, count);",
      "sigaction($, count, SA_RESTART);",
      "sigaction($, count); sigprocmask(SIG_BLOCK, [$]);",
      "sigaction($, look, SA_RESETHAND);",
    ],
  },
  {
    least: 0,
    most: 1,
    statements: [
      "sigprocmask(SIG_BLOCK, [$]);",
      "sigprocmask(SIG_BLOCK, [$, SIGTERM]);",
      "if (setjmp(env) == 0) { sigprocmask(SIG_BLOCK, [$]); longjmp(env, 1); }",
    ],
  },
  {
    least: 1,
    most: 2,
    statements: [
      "kill(getpid(), $);",
      "raise($);",
      "raise($); raise($);",
      "raise(SIGTERM); kill(getpid(), $);",
      "send_later($);",
      "fault(SIGSEGV);",
      "if (kill(-1, $) == -1) @ = errno;",
      "if (child) { kill(child, SIGTERM); kill(child, SIGHUP); }",
      "if (child) { kill(child, SIGSTOP); waitpid(child, WUNTRACED); kill(child, SIGCONT); }",
      "if ((child = fork()) == 0) _exit(0);",
      "if ((child = fork()) == 0) { setuid(7); _exit(2 * !kill(getppid(), SIGCONT) + !kill(getppid(), 0)); }",
      "setitimer(ITIMER_REAL, 2, 2); usleep(3000); signal(SIGALRM, quit); pause();",
      "timer = timer_create(CLOCK_REALTIME, $); timer_settime(timer, 0, 1); timer_delete(timer);",
      "pthread_create(waiter);",
      "exec(next);",
    ],
  },
  {
    least: 0,
    most: 1,
    statements: [
      "sigprocmask(SIG_SETMASK, []);",
      "@ = sigtimedwait([$, SIGTERM], 0);",
      "@ = sigwaitinfo([$]);",
      "sigprocmask(SIG_BLOCK, [SIGHUP]); if (sigtimedwait([SIGHUP], 1) == -1) @ = errno;",
      "send_later($); sigpause($);",
      "if (read(input()) == -1) @ = errno;",
      "if (pselect(input(), 0, []) == -1) @ = errno;",
      "if (connect() == -1 && connect() == -1) @ = errno;",
      "if (wait() == child) @ = si_status + 1;",
      "@ += setjmp(env); if (jumped++ == 0) longjmp(env, 0);",
      "for (int sig = 1; sig < NSIG; sig++) @ += signal(sig, SIG_IGN) != SIG_ERR;",
    ],
  },
  {
    least: 0,
    most: 3,
    statements: [
      "@ = sigismember(sigpending(), $);",
      "if (wait() > 0) @ = sigismember(sigpending(), $);",
      "@ = sigismember(sigprocmask(SIG_UNBLOCK, [$]), $);",
      "if (wait() == child) @ = si_status + 1;",
    ],
  },
];

/** What a statement needs declared, by the name that it uses. */
const DECLARATIONS: Readonly<Record<string, string>> = {
  runs: "int runs;",
  blocked: "int blocked;",
  accepted: "int accepted;",
  child: "static int child;",
  timer: "static int timer;",
  jumped: "static int jumped;",
  env: "jmpbuf env;",
  count: "void count() { runs = runs < 2 ? runs + 1 : 3; }",
  look: "void look(int sig) { blocked = sigismember(sigprocmask(SIG_BLOCK, []), sig); }",
  quit: "void quit() { exit(0); }",
  input: "int input() { int fds[2]; pipe(fds); return fds[0]; }",
  next: "void next() { kill(getpid(), $); }",
  waiter: "void waiter() { accepted = sigwaitinfo([$]); }",
};

export interface Sketch {
  readonly signal: string;
  readonly statements: readonly string[];
}

export function sourceOf({ signal, statements }: Sketch): string {
  const results: string[] = [];
  const body = statements.map((statement) => {
    if (statement.includes("@")) results.push(`r${results.length + 1}`);
    return `  ${statement.replaceAll("@", results.at(-1) ?? "")}`;
  });
  // Functions come last in the table and use only variables, so one pass from its end finds all that is needed.
  const lines = ["void main() {", ...body, "}"];
  for (const [name, declaration] of Object.entries(DECLARATIONS).reverse()) {
    if (lines.some((line) => new RegExp(`\\b${name}\\b`).test(line))) lines.unshift(declaration);
  }
  if (results.length > 0) lines.unshift(`int ${results.join(", ")};`);
  return `${lines.join("\n").replaceAll("$", signal)}\n`;
}
