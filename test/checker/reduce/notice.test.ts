// Scenarios aimed at the guards that keep the reductions sound.
import { describe, expect, test } from "vitest";
import { CASES } from "./cases.ts";
import { compare } from "./compare.ts";

describe("what a reduction must notice", () => {
  test.each(CASES)("%s", (_, text, outcome) => {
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
