import { expect, test } from "vitest";
import { LINUX } from "../../../model/profiles/built-in.ts";
import { withLibraryMasks } from "../../../model/profiles/library-masks.ts";
import { outcomesOf } from "../outcomes.ts";

// Linux gives p=1 when the signal comes before main has left pthread_create().
test("an ignored signal may be queued while the library blocks it", () => {
  const source = `int p; void main() { pthread_join(pthread_create(t)); }
    void t() { sighold(SIGWINCH); kill(getpid(), SIGWINCH); p = sigismember(sigpending(), SIGWINCH); }`;
  expect(outcomesOf(source)).toEqual(["exit 0: p=0"]);
  expect(outcomesOf(source, { ...LINUX, variants: withLibraryMasks([]) })).toEqual(["exit 0: p=0", "exit 0: p=1"]);
});
