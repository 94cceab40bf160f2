// The statements that the search for separating scenarios combines. They are about one signal at a time.
export const SIGNALS = ["SIGINT", "SIGCHLD", "SIGPIPE", "SIGALRM", "SIGSEGV"] as const;

/** `$` stands for the signal, and `@` for a global of the statement's own, which shows in the outcome. */
export const STATEMENTS: readonly string[] = [
  "signal($, count);",
  "signal($, SIG_IGN);",
  "signal($, leave);",
  "sigaction($, count);",
  "sigaction($, look, SA_RESETHAND);",
  "sigaction($, count, SA_RESTART);",
  "for (int sig = 1; sig < NSIG; sig++) @ += signal(sig, SIG_DFL) != SIG_ERR;",

  "sigprocmask(SIG_BLOCK, [$]);",
  "sigprocmask(SIG_SETMASK, ~[]);",
  "sigprocmask(SIG_SETMASK, []);",
  "@ = sigismember(sigprocmask(SIG_BLOCK, []), $);",
  "@ = sigismember(sigpending(), $);",

  "kill(getpid(), $);",
  "kill(getpid(), SIGTERM);",
  "raise($);",
  "send_later($);",
  "fault($);",
  "if (kill(-1, $) == -1) @ = errno;",
  "setitimer(ITIMER_REAL, 1, 1);",

  "@ = sigtimedwait([$, SIGTERM], 0);",
  "@ = sigwaitinfo([$, SIGTERM]);",
  "if (sigtimedwait([SIGHUP], 1) == -1) @ = errno;",
  "sigpause($);",
  "usleep(5000);",
  "if (read(input()) == -1) @ = errno;",
  "if (select(input(), 1) == -1) @ = errno;",
  "if (connect() == -1 && connect() == -1) @ = errno;",

  "if ((child = fork()) == 0) _exit(0);",
  "if ((child = fork()) == 0) while (1) pause();",
  "waitid(P_ALL, 0, WEXITED | WNOWAIT);",
  "@ = wait() == child;",
  "if (child && kill(child, $) == -1) @ = errno;",
  "setuid(7);",
  "exec(next);",
  "pthread_create(waiter);",

  "if (setjmp(env)) exit(sigismember(sigprocmask(SIG_BLOCK, []), $));",
  "@ += setjmp(env); if (jumped++ == 0) longjmp(env, 0);",
];

/** What a statement needs declared, by the name that it uses. */
const DECLARATIONS: Readonly<Record<string, string>> = {
  runs: "int runs;",
  blocked: "int blocked;",
  accepted: "int accepted;",
  child: "static int child;",
  jumped: "static int jumped;",
  env: "jmpbuf env;",
  count: "void count() { runs = runs < 2 ? runs + 1 : 3; }",
  look: "void look(int sig) { blocked = sigismember(sigprocmask(SIG_BLOCK, []), sig); }",
  leave: "void leave() { longjmp(env, 1); }",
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
