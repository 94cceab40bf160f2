import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type * as Ohm from "ohm-js";

/** Loads ohm on first use, and prefers the recipe that the build made: compiling a grammar would dominate start-up. */
export function loadGrammar(source: URL): Ohm.Grammar {
  const ohm = createRequire(import.meta.url)("ohm-js") as typeof Ohm & { makeRecipe(recipe: string): Ohm.Grammar };
  const recipe = new URL(`${source.href}.json`);
  return existsSync(recipe) ? ohm.makeRecipe(readFileSync(recipe, "utf8")) : ohm.grammar(readFileSync(source, "utf8"));
}
