// Loading and compiling a few hundred modules takes far longer than a small input does. So the build also makes the
// commands that are run most into one script each, and keeps V8's compiled code for it.
import fs = require("node:fs");
import url = require("node:url");
import vm = require("node:vm");

interface Bundle {
  readonly program: { main(): Promise<void> };
  readonly script: vm.Script;
}

/** Node's modules that are slow to load, and that a small input never uses. */
const SELDOM_USED = ["node:child_process", "node:crypto", "node:os", "node:v8", "node:worker_threads"];

function requireLazily(name: string): unknown {
  return SELDOM_USED.includes(name) ? new Proxy({}, { get: (_target, key) => require(name)[key] }) : require(name);
}

/** Nothing if the command has no bundle, as when it is run from the source. */
function loadBundle(command: string): Bundle | undefined {
  const source = `${__dirname}/${command}.bundle.js`;
  if (!/^[a-z]+$/.test(command) || !fs.existsSync(source)) return undefined;
  // Another version of V8 refuses the cache, and compiles the script.
  const cachedData = fs.existsSync(`${source}.cache`) ? fs.readFileSync(`${source}.cache`) : undefined;
  const script = new vm.Script(fs.readFileSync(source, "utf8"), { filename: source, cachedData });
  const bundle = { exports: {} };
  script.runInThisContext()(bundle, requireLazily, url.pathToFileURL(source));
  return { program: bundle.exports as Bundle["program"], script };
}

export = loadBundle;
