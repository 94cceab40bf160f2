// Every rule of the signal core, for `explain` and for coverage.
import "./actions.ts";
import "./children.ts";
import "./creation.ts";
import "./delivery.ts";
import "./sending.ts";
import "./sigwait.ts";
import { definedRules, type RuleText } from "./rule.ts";

export function allRules(): RuleText[] {
  return definedRules().toSorted((a, b) => a.id.localeCompare(b.id, "en"));
}
