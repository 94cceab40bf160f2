// How every command behaves towards terminals, pipes and the files that it writes.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, linkSync, readdirSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { HOSTILE, RACE, ROUND, violating } from "../report/samples.ts";
import { MAIN, scratch } from "../scratch.ts";

const { folder, path, read, write, sigmodel } = scratch();
const LOG = write("log", violating());
const SIGMODEL = `'${process.execPath}' '${MAIN}'`;
const ACTS = /[^\P{Cc}\n]|\u202e/u;

test("every command's help has examples", () => {
  const { stdout } = sigmodel(["--help"]);
  const commands = [...stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map(([, name]) => name);
  expect(commands).toEqual(expect.arrayContaining(["verify", "check", "explain"]));
  for (const command of commands)
    expect(sigmodel([command, "--help"]).stdout).toMatch(new RegExp(`Examples:\n.*sigmodel ${command}`));
});

test("nothing from an input or an argument can act on a terminal", () => {
  const name = HOSTILE.replaceAll("/", "");
  const log = write(`${name}.log`, violating().replace("[INT], NULL", `[INT] /* ${HOSTILE} */, NULL`));
  const race = write(`${name}.race`, RACE.replace("sigsuspend([])", `/* ${HOSTILE} */ $&`));
  for (const args of [
    ["verify", log, name],
    ["verify", "--json", log, name],
    ["check", race, write("bad", `void main() { ${HOSTILE} }`)],
    ["explain", name],
    ["verify", `--${name}`],
  ]) {
    const { stdout, stderr } = sigmodel(args);
    expect(stdout + stderr).toContain("onerror");
    expect(stdout + stderr).not.toMatch(ACTS);
  }
});

const hasScript = spawnSync("script", ["-qec", "true", "/dev/null"]).status === 0;
if (!hasScript) console.warn("Skipping the tests that need script (util-linux).");

describe.skipIf(!hasScript)("on a terminal", () => {
  const shown = (command, env = {}) =>
    spawnSync("script", ["-qec", command, "/dev/null"], {
      cwd: folder,
      encoding: "utf8",
      env: { PATH: process.env.PATH, TERM: "xterm", ...env },
    }).stdout;

  test("there is colour, but not under NO_COLOR or into a pipe", () => {
    expect(shown(`${SIGMODEL} verify log`)).toContain("\x1b[31mviolation:");
    for (const plain of [shown(`${SIGMODEL} verify log`, { NO_COLOR: "1" }), shown(`${SIGMODEL} verify log | cat`)]) {
      expect(plain).toContain("violation:");
      expect(plain).not.toContain("\x1b");
    }
  });

  test("a slow log has a progress line, which is gone before the verdict", () => {
    write("part", "7 getuid() = 0\n".repeat(20_000));
    // The first cat ends only once the command is reading.
    expect(shown(`(cat part; sleep 1; cat part) | ${SIGMODEL} verify -`, { NO_COLOR: "1" })).toMatch(
      /\r-: [\d,]+ lines *\r +\r-: conforms/,
    );
  });
});

test("a closed pipe ends quietly, and a report is still written", async () => {
  for (const more of [[], ["--sarif", path("piped.sarif")]]) {
    const child = spawn(process.execPath, [MAIN, "verify", ...Array(20).fill(LOG), ...more]);
    child.stdout.destroy();
    let errors = "";
    child.stderr.on("data", (text) => (errors += text));
    expect([await once(child, "close"), errors]).toEqual([[1, null], ""]);
  }
  expect(JSON.parse(read("piped.sarif")).runs[0].results).toHaveLength(20);
});

describe("an output file", () => {
  symlinkSync(LOG, path("symbolic"));
  linkSync(LOG, path("hard"));

  test.each([
    [["--html", "log"], "is an input"],
    [["--sarif", "symbolic"], "is an input"],
    [["--html", "hard"], "is an input"],
    [["--html", "first.strace"], "named like an input"],
    [["--html", "both", "--sarif", "./both"], "two outputs"],
    [["--html", "no/such/page.html"], "no such file"],
    [["--html", "."], "a folder"],
  ])("is refused before any work: %s", (args, message) => {
    const { status, stdout, stderr } = sigmodel(["verify", ...args, "log"]);
    expect([status, stdout, read("log")]).toEqual([2, "", violating()]);
    expect(stderr).toContain(message);
  });

  test("that cannot be written whole leaves the old one, and nothing else", () => {
    write("kept.html", "old");
    write("longer", violating(ROUND.repeat(10)));
    const before = readdirSync(folder);
    const command = `trap '' XFSZ; ulimit -f 4; ${SIGMODEL} verify longer --html kept.html`;
    const { status, stderr } = spawnSync("sh", ["-c", command], { cwd: folder, encoding: "utf8" });
    expect([status, read("kept.html"), readdirSync(folder)]).toEqual([2, "old", before]);
    expect(stderr).toContain("cannot write kept.html");
  });

  test("is written even if an input is not read", () => {
    expect(sigmodel(["verify", "missing", "--html", "error.html"]).status).toBe(2);
    expect(existsSync(path("error.html"))).toBe(true);
  });
});
