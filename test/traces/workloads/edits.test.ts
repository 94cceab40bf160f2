import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { verifyText } from "../../../traces/index.ts";
import { EDITS } from "./edits.ts";

const LOG = readFileSync(new URL("tour.strace", import.meta.url), "utf8");
const verdictOn = async (log) => (await verifyText(log, { recordedWith: "-f" })).verdict;

test("the log conforms as it was recorded", async () => {
  expect(await verdictOn(LOG)).toBe("conforms");
});

test.each(Object.entries(EDITS))("but not if %s", async (_name, edit) => {
  expect(await verdictOn(edit(LOG))).toBe("violates");
});
