import { expect, test } from "vitest";
import { buildLog, threadsLog } from "../../bench/logs.ts";
import { verifyText } from "../../traces/index.ts";

test.each([
  ["a build", buildLog(2000)],
  ["200 threads", threadsLog(10_000, 200)],
])("the log of %s conforms, and does not once a delivery is doubled", async (_, lines) => {
  const options = { recordedWith: "-f" };
  const text = `${[...lines].join("\n")}\n`;
  expect(await verifyText(text, options)).toMatchObject({ verdict: "conforms" });
  expect(await verifyText(text.replace(/^\d+ --- .*\n/m, "$&$&"), options)).toMatchObject({ verdict: "violates" });
});
