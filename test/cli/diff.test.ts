import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

const TWICE = "examples/porting/signal-twice.sig";
const ENDLESS = "int n; void main() { while (1) n += choose(2); }";

function diff(line: string, input = "") {
  return spawnSync(process.execPath, ["dist/cli/main.cjs", "diff", ...line.split(" ")], { input, encoding: "utf8" });
}
const objects = ({ stdout }) => JSON.parse(`[${stdout.trim().split("\n")}]`);

test.each([
  [`${TWICE} --profiles linux,bsd`, 0, "same"],
  [`${TWICE} --profiles linux,sysv`, 1, "rule libc.signal"],
  ["- --profiles linux,sysv --max-states 20", 3, "inconclusive"],
  ["--profiles bsd,sysv --limit 1", 1, "void main() {"],
])("diff %s has status %i", (line, status, text) => {
  expect(diff(line, ENDLESS)).toMatchObject({ status, stdout: expect.stringContaining(text), stderr: "" });
});

test.each([
  ["--profiles linux", "two profiles or more"],
  ["--profiles linux,linux", "two of the profiles are called 'linux'"],
  ["--profiles linux,bds", "did you mean 'bsd'?"],
  ["--profiles linux,package.json", "is not a field of a profile"],
  ["--profiles linux,bsd -D N=1", "-D needs a scenario"],
])("diff %s is bad usage", (line, text) => {
  expect(diff(line)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(text) });
});

test("the manual's output is what the command prints", () => {
  const [, line, output] = /\$ sigmodel diff (.*?)\n(.*?) {2}…/s.exec(readFileSync("docs/profiles.md", "utf8")) ?? [];
  expect(diff(line).stdout.slice(0, output.length)).toBe(output);
});

test("every input gets its object, even after a bad one", () => {
  const result = diff(`missing.sig - ${TWICE} --json -D N=3`, "const N = 1; void main() { exit(N); }");
  expect(result.status).toBe(2);
  expect(objects(result)).toMatchObject([
    { schema: 1, file: "missing.sig", verdict: "error" },
    { schema: 1, file: "-", verdict: "same", systems: Array(6).fill({ outcomes: ["exit 3"] }) },
    { schema: 1, file: TWICE },
  ]);
});

test("shards split the scenarios, or else the pairs of systems", () => {
  expect(objects(diff(`missing.sig ${TWICE} --json --shard 2/2 --jobs 2`))).toMatchObject([{ file: TWICE }]);
  const pairs = objects(diff("--profiles linux,bsd,sysv --limit 1 --json --shard 3/3"));
  expect(pairs).toMatchObject([{ profiles: ["bsd", "sysv"] }]);
});

test("the porting examples differ for the reasons that they give", () => {
  const causes = { "signal-twice": "signal", "jump-from-handler": "setjmp", "reap-on-sigcld": "sigchld-installed" };
  const files = Object.keys(causes).map((name) => `examples/porting/${name}.sig`);
  const results = objects(diff(`${files.join(" ")} --profiles bsd,sysv --json`));
  expect(results.map(({ differences }) => differences[0].causes[0].point)).toEqual(Object.values(causes));
});
