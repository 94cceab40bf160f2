// Loading and compiling a few hundred modules takes far longer than a small input does. So the build also makes the
// commands that are run most into one script each, and keeps V8's compiled code for it.
import { createRequire } from "node:module";
import { Script } from "node:vm";
import type * as Program from "./program.ts";

const require = createRequire(import.meta.url);
// To import node:fs would load its streams and promises too.
const { existsSync, readFileSync } = require("node:fs") as typeof import("node:fs");

/** Nothing if the command has no bundle, as when it is run from the source. */
export function loadBundle(command: string): { program: typeof Program; script: Script } | undefined {
  const source = /^[a-z]+$/.test(command) && new URL(`${command}.bundle.js`, import.meta.url);
  if (!source || !existsSync(source)) return undefined;
  const cache = new URL(`${source.href}.cache`);
  // Another version of V8 refuses the cache, and compiles the script.
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(readFileSync(source, "utf8"), { filename: source.href, cachedData });
  const module = { exports: {} };
  script.runInThisContext()(module, require, source);
  return { program: module.exports as typeof Program, script };
}
