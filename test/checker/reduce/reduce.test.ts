// Every reduction is held against the search that uses none.
import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { check } from "../../../checker/check.ts";
import { parseScenario } from "../../../checker/language/parse.ts";
import { firstLack, resolveProfile } from "../../../checker/profile.ts";
import { replay } from "../../../checker/replay.ts";
import { answersIn } from "./answers.ts";
import { programs } from "./programs.ts";

/** Returns the reduced result, or nothing if the scenario is too large to compare. */
function compare(text, options = {}, defines = {}) {
  const scenario = parseScenario(text, { defines });
  const full = check(scenario, { outcomes: true, ...options, reduce: false });
  if (full.stopped) return undefined;
  const reduced = check(scenario, { outcomes: true, ...options, maxStates: undefined, reduceBeyond: 0 });
  expect(answersIn(reduced)).toEqual(answersIn(full));
  const { violation } = reduced;
  if (violation) expect(replay(scenario, violation, options).violation?.kind).toBe(violation.kind);
  return reduced;
}

test.each([
  ["linux", 35],
  ["posix", 10],
])("generated programs have the same answers under %s", (name, numRuns) => {
  const used = new Set();
  const options = { profile: resolveProfile(name), maxStates: 1500 };
  const property = fc.property(programs, (text) => {
    fc.pre(!firstLack(parseScenario(text), options.profile));
    for (const reduction of compare(text, options)?.reductions ?? []) used.add(reduction);
  });
  fc.assert(property, { numRuns, seed: 7 });
  expect(used).toContain("partial order");
});

test.each(readdirSync("examples/races").filter((name) => name.endsWith(".sig")))("%s has the same answers", (name) => {
  expect(compare(readFileSync(`examples/races/${name}`, "utf8"))).toBeDefined();
});

test.each([
  ["fan-in", { N: 2, K: 1 }],
  ["reaper", { N: 3 }],
  ["stop-the-world", { N: 2 }],
  ["ring", { N: 3, K: 1 }],
  ["event-loop", { N: 1 }],
])("a small %s has the same answers", (name, defines) => {
  expect(compare(readFileSync(`bench/${name}.sig`, "utf8"), {}, defines)?.reductions).toContain("partial order");
});

describe("a loop that sleeps while a timer runs", () => {
  const timed = (loop, ms, declarations = "") => `int rang, n; ${declarations}
    void on_alrm() { rang = 1; }
    void main() { sigaction(SIGALRM, on_alrm); setitimer(ITIMER_REAL, ${ms}); ${loop} }`;

  test("is not followed turn by turn", () => {
    const result = check(parseScenario(timed("while (!rang) usleep(100);", 60_000)), { maxStates: 2000 });
    expect(result).toMatchObject({ verdict: "holds", reductions: expect.arrayContaining(["time inclusion"]) });
  });

  test.each([
    ["while (!rang) nanosleep(3);", ""],
    ["while (!rang) { nanosleep(3); n++; }", ""],
    ["while (choose(2)) nanosleep(3); n = sigtimedwait([SIGUSR1], 7) + errno;", ""],
    ["if (choose(2)) nanosleep(15); nanosleep(10); assert(rang);", ""],
    ["while (!rang) nanosleep(3);", "eventually(rang);"],
  ])("has the same answers: %s %s", (loop, declarations) => {
    expect(compare(timed(loop, 20, declarations))).toBeDefined();
  });
});

// Each has an outcome that is lost if the reduction that it names is used where it must not be.
describe("what a reduction must notice", () => {
  test.each([
    [
      "symmetry: wait() takes the oldest child",
      `int first;
      void main() {
        int fds[2];
        pipe(fds);
        for (int i = 3; i > 0; i--) if (fork() == 0) _exit(i);
        close(fds[1]);
        read(fds[0]);
        wait();
        first = si_status;
      }`,
      "exit 0: first=2",
    ],
    [
      "symmetry: the oldest child has no name, and the next has",
      `int first;
      void main() {
        int older = fork();
        if (older == 0) _exit(1);
        waitid(P_PID, older, WEXITED | WNOWAIT);
        int younger = fork();
        if (younger == 0) _exit(2);
        waitid(P_PID, younger, WEXITED | WNOWAIT);
        choose(2);
        first = wait() == younger;
      }`,
      "exit 0: first=0",
    ],
    [
      "symmetry: the program compares ids",
      `int rising;
      static int last;
      void note() { atomic { rising = pthread_self() > last; last = pthread_self(); } }
      void main() { pthread_create(note); pthread_create(note); }`,
      "exit 0: rising=1",
    ],
    [
      "dead siginfo: a wait fails, and leaves the earlier one",
      `int value;
      void main() {
        sigprocmask(SIG_BLOCK, [SIGRTMIN]);
        sigqueue(getpid(), SIGRTMIN, 7);
        sigwait([SIGRTMIN]);
        sigtimedwait([SIGRTMIN], 0);
        value = si_value;
      }`,
      "exit 0: value=7",
    ],
    [
      "sleep: another signal ends sigsuspend",
      `int woken;
      allow deadlock;
      void on_usr1() {}
      void main() {
        sigaction(SIGUSR1, on_usr1);
        send_later(SIGUSR1);
        sigsuspend([]);
        woken = 1;
      }`,
      "exit 0: woken=1",
    ],
    [
      "sleep: a waiter takes a signal that would kill",
      `int got;
      allow killed;
      void waiter() { got = sigwait([SIGTERM]); }
      void main() {
        sigprocmask(SIG_BLOCK, [SIGTERM]);
        int tid = pthread_create(waiter);
        sigprocmask(SIG_UNBLOCK, [SIGTERM]);
        kill(getpid(), SIGTERM);
        pthread_join(tid);
      }`,
      "exit 0: got=15",
    ],
    [
      "sleep: a robbed sigwaitinfo fails",
      `int result;
      void waiter() { result = sigwaitinfo([SIGUSR1]); }
      void main() {
        sigprocmask(SIG_BLOCK, [SIGUSR1]);
        pthread_create(waiter);
        kill(getpid(), SIGUSR1);
        sigtimedwait([SIGUSR1], 0);
      }`,
      "exit 0: result=-1",
    ],
    [
      "pipes: a read is interrupted before the byte comes",
      `int result;
      static int fds[2];
      void on_usr1() {}
      void writer() { write(fds[1]); }
      void main() {
        pipe(fds);
        sigaction(SIGUSR1, on_usr1);
        sigprocmask(SIG_BLOCK, [SIGUSR1]);
        pthread_create(writer);
        sigprocmask(SIG_UNBLOCK, [SIGUSR1]);
        send_later(SIGUSR1);
        result = read(fds[0]);
      }`,
      "exit 0: result=-1",
    ],
    [
      "postponing: a thread spins by itself",
      `int done;
      static int never;
      void spinner() { while (!never); }
      void worker() { done = 1; exit(0); }
      void main() { pthread_create(worker); spinner(); }`,
      "exit 0: done=1",
    ],
    [
      "values: two signals carry the same one",
      `int seen[2];
      void waiter() { sigwait([SIGRTMIN]); seen[si_value]++; }
      void main() {
        sigprocmask(SIG_BLOCK, [SIGRTMIN]);
        int a = pthread_create(waiter), b = pthread_create(waiter);
        for (int i = 0; i < 2; i++) sigqueue(getpid(), SIGRTMIN, 1);
        pthread_join(a);
        pthread_join(b);
      }`,
      "exit 0: seen=[0,1]",
    ],
    [
      "timers: one fires for a thread that is about to exit",
      `int handled;
      void on_usr1() { handled = 1; }
      void worker() { timer_settime(timer_create(CLOCK_MONOTONIC, SIGUSR1, 0, pthread_self()), 0, 1); }
      void main() { sigaction(SIGUSR1, on_usr1); pthread_join(pthread_create(worker)); }`,
      "exit 0: handled=1",
    ],
  ])("%s", (_, text, outcome) => {
    expect(compare(text)?.outcomes).toContain(outcome);
  });

  test.each([
    ["a thread that is only put off is not starved", "flag = 1;", "holds"],
    ["a spin lock may starve a thread", "pthread_mutex_lock(m); flag = 1;", "violated"],
  ])("fairness: %s", (_, body, verdict) => {
    const text = `int flag, turn; mutex m; eventually(flag);
      void worker() { ${body} }
      void idler() { while (1) turn = !turn; }
      void main() {
        pthread_create(idler);
        pthread_create(worker);
        while (1) { pthread_mutex_lock(m); pthread_mutex_unlock(m); }
      }`;
    expect(compare(text)?.verdict).toBe(verdict);
  });
});

test("a server that forgets its threads has finitely many states", () => {
  const text = `static int fds[2];
    void serve() { write(fds[1]); }
    void main() { pipe(fds); while (1) { pthread_join(pthread_create(serve)); read(fds[0]); } }`;
  expect(check(parseScenario(text), { reduceBeyond: 0 }).verdict).toBe("holds");
});
