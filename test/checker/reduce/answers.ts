import type { CheckResult } from "../../../checker/result.ts";

/** All of a result that no reduction may change. */
export function answersIn({ verdict, outcomes, failures, unreached, bounds, violation }: CheckResult) {
  return {
    verdict,
    outcomes,
    failures: failures?.map(({ kind, line }) => `${kind} ${line}`).sort(),
    unreached,
    bounds: violation && !outcomes ? undefined : bounds,
    steps: violation?.loopsFrom === undefined ? violation?.steps.length : "a lasso",
  };
}
