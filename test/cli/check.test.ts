// The built command.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";

const MAIN = "dist/cli/main.cjs";
const BUG = "examples/races/select-lost-wakeup.bug.sig";
const FIXED = "examples/races/select-lost-wakeup.fixed.sig";
const ENDLESS = "int n; void main() { while (1) n++; }";

const folder = mkdtempSync(join(tmpdir(), "sigmodel-check-"));
afterAll(() => rmSync(folder, { recursive: true }));

const sigmodel = (args, input = "") => spawnSync(process.execPath, [MAIN, ...args], { input, encoding: "utf8" });

test.each([
  [[FIXED], 0],
  [[BUG, FIXED], 1],
  [["-", "--max-states", "5"], 3],
  [["-", BUG, "--max-states", "400"], 1],
  [[BUG, "missing.sig"], 2],
  [[BUG, "--defect", "none"], 2],
  [[BUG, BUG, "--strace", join(folder, "two")], 2],
])("%j has status %i", (args, status) => {
  expect(sigmodel(["check", ...args], ENDLESS).status).toBe(status);
});

test("jobs change neither the answers nor their order", () => {
  const args = ["check", "examples/races/rt-queue-overflow.fixed.sig", BUG, "missing.sig", FIXED, "--json"];
  const { stdout } = sigmodel(args);
  expect(stdout.match(/(?<="verdict":")\w+/g)).toEqual(["holds", "violated", "error", "holds"]);
  expect(sigmodel([...args, "--jobs", "3"]).stdout).toBe(stdout);
});

test("a saved run replays with its constants, and its log verifies", () => {
  const scenario = "examples/races/sigchld-coalesced.bug.sig";
  const [saved, log] = [join(folder, "run.json"), join(folder, "run.strace")];
  writeFileSync(saved, sigmodel(["check", scenario, "-D", "N=3", "--json"]).stdout);
  const { stdout, status } = sigmodel(["check", scenario, "--replay", saved, "--strace", log, "--json"]);
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ constants: { N: 3 }, violation: { kind: "deadlock" } });
  expect(sigmodel(["verify", log]).status).toBe(0);
});

test("Ctrl-C ends the search with what it has", async () => {
  const child = spawn(process.execPath, [MAIN, "check", FIXED, "-", "--json"]);
  child.stdin.end(ENDLESS);
  let output = "";
  // Once the first scenario is answered, it is listening.
  child.stdout.once("data", () => child.kill("SIGINT")).on("data", (chunk) => (output += chunk));
  expect(await once(child, "close")).toEqual([3, null]);
  expect(output).toContain("it was interrupted");
});

test("a small heap ends the search, and not the process", () => {
  const args = ["--max-old-space-size=96", MAIN, "check", "-"];
  const { status, stdout } = spawnSync(process.execPath, args, { input: ENDLESS, encoding: "utf8" });
  expect([status, stdout]).toEqual([3, expect.stringContaining("heap is nearly full")]);
});
