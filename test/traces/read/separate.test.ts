// The files of strace -ff.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { verify } from "../../../traces/index.ts";
import { groupInputs } from "../../../traces/read/inputs.ts";
import { expand } from "../verify/logs.ts";

const root = mkdtempSync(join(tmpdir(), "sigmodel-ff-"));
afterAll(() => rmSync(root, { recursive: true }));

/** Writes each task's lines to its own file. `stamp` gives the timestamp of the log's nth line. */
function separately(name: string, lines: string, stamp = (_n: number) => "") {
  const folder = join(root, name);
  mkdirSync(folder);
  for (const [n, line] of expand(lines).trimEnd().split("\n").entries())
    writeFileSync(join(folder, `log.${line.slice(0, 2)}`), `${stamp(n)}${line.slice(3)}\n`, { flag: "a" });
  return folder;
}

const LOST = "10 BLOCK[HUP]\n10 FORK = 11\n11 kill(10, SIGHUP) = 0\n11 CALL\n10 CALL\n10 PENDING[]\n10 CALL";
const options = { recordedWith: "-ff" };

test("without timestamps, one task's lines say nothing of another's", async () => {
  expect((await verify(separately("unordered", LOST), options)).verdict).toBe("conforms");
});

test("but a child still inherits from its parent", async () => {
  const folder = separately("inherits", "10 BLOCK[HUP]\n10 FORK = 11\n11 MASK[]");
  expect((await verify(folder, options)).violation).toMatchObject({ file: join(folder, "log.11"), line: 1 });
});

test("and its SIGCHLD may come at any time", async () => {
  const lines = `10 FORK = 11\n10 SET(CHLD SIG_DFL [] 0)\n10 CALL\n10 --- {CHLD EXITED 11 0}\n11 EXIT(0)\n11 +++ exited with 0 +++`;
  expect((await verify(separately("late", lines), options)).verdict).toBe("conforms");
});

test.each([
  ["-ttt", (n: number) => `1700000000.00000${n} `],
  ["-tt across midnight", (n: number) => (n < 4 ? `23:59:59.99999${n} ` : `00:00:00.00000${n} `)],
])("%s orders the tasks", async (name, stamp) => {
  expect((await verify(separately(name, LOST, stamp), options)).violation).toMatchObject({ rule: "mask.pending" });
});

test("a run is one input, as a folder or listed; numbered whole logs are not a run", async () => {
  const run = separately("listed", LOST);
  const files = [join(run, "log.10"), join(run, "log.11")];
  expect(await groupInputs([run])).toEqual([{ name: run, paths: files }]);
  expect(await groupInputs(files)).toEqual([{ name: files[0], paths: files }]);
  for (const file of files) writeFileSync(file, expand("10 CALL"));
  expect((await groupInputs([run])).map(({ name }) => name)).toEqual(files);
});

test("one thread may read a signalfd that another made", async () => {
  const lines = `10 BLOCK[USR1]\n10 THREAD = 11\n11 signalfd4(-1, [USR1], 8, 0) = 3\n11 CALL\n10 tkill(10, SIGUSR1) = 0
    10 read(3, 0x7ffc00000000, 128) = 128\n10 PENDING[]\n10 CALL`;
  const folder = separately("signalfd", lines, (n) => `1700000000.00000${n} `);
  expect((await verify(folder, options)).verdict).toBe("conforms");
});
