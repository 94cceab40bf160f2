import type { Command } from "commander";
import { renderExplanation, renderList } from "../report/explain.ts";
import { explain } from "../report/glossary.ts";
import { print, printJson, style } from "./output.ts";

export function register(program: Command): void {
  program
    .command("explain")
    .description("what does this rule say, and on whose authority?")
    .argument("[name]", "a rule, hazard, invariant, kind of violation or topic; with none, all are listed")
    .option("--json", "print one JSON object")
    .addHelpText(
      "after",
      `
Examples:
  sigmodel explain                      every name, with its sentence
  sigmodel explain generate.coalesce    one rule, its authority, and what other systems do
  sigmodel explain sigwait              all the rules of a topic
  sigmodel explain hazards              what verify --hazards looks for, and the usual fixes`,
    )
    .action((name: string | undefined, { json }: { json?: boolean }) => {
      const entries = explain(name);
      if (json) printJson({ entries });
      else if (name === undefined) print(renderList(entries, style));
      else print(entries.map((entry) => renderExplanation(entry, style)).join("\n\n"));
    });
}
