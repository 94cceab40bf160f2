import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readArgument, splitArguments } from "../../../grammar/strace/arguments.ts";
import { parseArgument, parseLine } from "../../../grammar/strace/parse.ts";
import { scanLine } from "../../../grammar/strace/scan.ts";

const TRACEES = ["", "7     ", "4194303 ", "7<a b> ", "[pid     7] ", "[pid 7<sh>] "];
const TIMES = ["", "12:00:01 ", "12:00:01.000002 ", "1700000000 ", "     0.000123 ", "12:00:01 (+     0.000123) "];
const TAGS = ["", "[  13] ", "[00007f0000000000] ", "[  13] [????????????????] "];
const ENDINGS = [
  ") = 0",
  ")        = -1 EINTR (Interrupted system call)",
  ") = ? ERESTARTSYS (To be restarted if SA_RESTART is set) <0.000012>",
  ") = ? <unavailable>",
  " <unfinished ...>) = ?",
  ") = 3</tmp/a = b>",
  " <unfinished ...>",
  " <pid changed to 5 ...>",
  " <detached ...>",
  "",
];
const NOTICES = [
  "+++ exited with 3 +++",
  "+++ killed by SIGSEGV (core dumped) +++",
  "+++ superseded by execve in pid 8<sh> +++",
  "--- stopped by SIGTSTP ---",
  "--- SIGCHLD (Child exited) @ 0 (0) ---",
  "--- SIGRT_2 {si_signo=SIGRT_2, si_code=SI_KERNEL} ---",
];

const leaf = fc.constantFrom(
  ...["0", "-1", "0x7f00", "NULL", "8192*1024", "SA_RESTART|0xffffffff00000000", "HUP INT", "1<<MAP_HUGE_SHIFT"],
  ...["0xa /* SIGUSR1 */", "0x100 /* CLONE_VM */|17 /* SIGCHLD, (x) */", "3</tmp/a, b]>", "3</x>(deleted)"],
  ...["4<TCP:[1.2.3.4:5->6.7.8.9:10]>", "0</dev/pts/0<char 136:0>>", '""', '"a\\") = 0, {"', '"\\\\"...'],
);
const { argument } = fc.letrec((tie) => {
  const items = fc.array(tie("argument"), { maxLength: 3 }).map((all) => all.join(", "));
  const within = (open, close) => items.map((text) => open + text + close);
  return {
    value: fc.oneof(
      { maxDepth: 3 },
      leaf,
      within("{", "}"),
      within("[", "]"),
      within("~[", "]"),
      within("makedev(", ")"),
      fc.tuple(within("{", "}"), within("{", "}")).map((pair) => pair.join(" => ")),
      fc.constant("{WIFEXITED(s) && WEXITSTATUS(s) == 0}"),
    ),
    argument: fc.tuple(fc.constantFrom("", "sa_mask="), tie("value")).map((parts) => parts.join("")),
  };
});
const args = fc.array(argument, { maxLength: 4 });
const of = (choices) => fc.constantFrom(...choices);
const call = fc
  .tuple(of(["kill(", "<... rt_sigaction resumed>", "_exit(", "???("]), args, of(ENDINGS))
  .map(([head, all, ending]) => head + all.join(", ") + ending);
const line = fc
  .tuple(of(TRACEES), of(TIMES), of(TAGS), fc.oneof(call, call, of(NOTICES)))
  .map((parts) => parts.join(""));
const SEEDED = { seed: 1, numRuns: 400 };

test("the scanner agrees with the grammar", () => {
  const agrees = (text) => {
    expect(parseLine(text)).toBeDefined();
    expect(scanLine(text)).toEqual(parseLine(text));
  };
  fc.assert(fc.property(line, agrees), SEEDED);
  readFileSync("examples/logs/ppoll-linux.strace", "utf8").trimEnd().split("\n").forEach(agrees);
});

test("arguments split where they were joined", () => {
  fc.assert(
    fc.property(args, (all) => void expect(splitArguments(all.join(", "))).toEqual(all)),
    SEEDED,
  );
});

test("the parse of a shape, filled in, is the parse of the argument", () => {
  const agrees = (text) => {
    expect(parseArgument(text)).toBeDefined();
    expect(readArgument(text)).toEqual(parseArgument(text));
  };
  fc.assert(fc.property(argument, agrees), SEEDED);
});

test("an argument that is too deep or too long is refused, not parsed", () => {
  expect(readArgument(`${"[".repeat(100_000)}${"]".repeat(100_000)}`)).toBeUndefined();
  expect(readArgument(`[${"1, ".repeat(100_000)}1]`)).toBeUndefined();
});
