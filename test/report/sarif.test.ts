import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../scratch.ts";
import { RACE, SOUND, violating } from "./samples.ts";

const { read, write, sigmodel } = scratch();

function sarif(...args) {
  const { status } = sigmodel([...args, "--sarif", "out.sarif"]);
  const { version, runs } = JSON.parse(read("out.sarif"));
  expect(version).toBe("2.1.0");
  for (const { ruleId, ruleIndex } of runs[0].results) {
    const rule = runs[0].tool.driver.rules[ruleIndex];
    expect(rule.id).toBe(ruleId);
    expect(rule.fullDescription.text).toMatch(/ .*\.$/);
  }
  return { status, ...runs[0] };
}

const place = ({ physicalLocation: { artifactLocation, region } }) => `${artifactLocation.uri}:${region.startLine}`;

test("a violation in a log has its rule, its line and its evidence", () => {
  const { status, results } = sarif("verify", write("a b#1.strace", violating()));
  expect(status).toBe(1);
  expect(results).toMatchObject([{ ruleId: "deliver.unblocked", level: "error" }]);
  expect(results[0].locations.map(place)).toEqual(["a%20b%231.strace:14"]);
  expect(results[0].relatedLocations.map(place)).toContain("a%20b%231.strace:5");
});

test("a hazard is a warning", () => {
  const log = readFileSync(new URL("../../examples/hazards/zombie-left.strace", import.meta.url));
  const { status, results } = sarif("verify", "--hazards", write("zombie.strace", log));
  expect(status).toBe(0);
  expect(results).toContainEqual(expect.objectContaining({ ruleId: "zombie-left", level: "warning" }));
});

test("a counterexample is a flow of steps, and a scenario that holds adds nothing", () => {
  const { results, invocations } = sarif("check", write("sound.sig", SOUND), write("race.sig", RACE));
  expect(invocations[0].executionSuccessful).toBe(true);
  expect(results.map(({ ruleId, locations }) => [ruleId, place(locations[0])])).toEqual([["deadlock", "race.sig:7"]]);
  const steps = results[0].codeFlows[0].threadFlows[0].locations.map(({ location }) => location);
  expect(place(steps[0])).toBe("race.sig:4");
  expect(steps.at(-1).message.text).toContain("main: sigsuspend() sleeps");
});

test("an input with no answer is not a pass", () => {
  const inputs = [write("bad.sig", "\nvoid main() { nope; }"), write("race.sig", RACE)];
  const { status, results, invocations } = sarif("check", "--max-states", "2", ...inputs);
  const { executionSuccessful, toolExecutionNotifications: notices } = invocations[0];
  expect([status, results, executionSuccessful]).toEqual([2, [], false]);
  expect(notices.map(({ level, locations }) => [level, place(locations[0])])).toEqual([
    ["error", "bad.sig:2"],
    ["warning", "race.sig:1"],
  ]);
});
