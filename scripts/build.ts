// Compiles the source into dist/, with the files that it reads at run time.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { grammar } from "ohm-js";
import { bundle } from "./bundle.ts";

const ASSET = /\.(ohm|sig|c|h)$/;

rmSync("dist", { recursive: true, force: true });
execFileSync("tsc", { stdio: "inherit" });
chmodSync("dist/cli/main.cjs", 0o755);

// The HTML report holds one script and one style sheet.
buildSync({
  entryPoints: ["report/html/page/main.ts", "report/html/page/style.css"],
  outdir: "dist/report/html/page",
  bundle: true,
  target: "es2023",
});

for (const folder of readdirSync("dist").filter((name) => !name.includes("."))) {
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => ASSET.test(name))) {
    const path = join(folder, name);
    cpSync(path, join("dist", path));
    if (name.endsWith(".ohm"))
      writeFileSync(join("dist", `${path}.json`), grammar(readFileSync(path, "utf8")).toRecipe());
  }
}

await bundle("check", ["examples/races/select-lost-wakeup.bug.sig", "examples/races/sigchld-coalesced.fixed.sig"]);
await bundle("verify", ["examples/logs/ppoll-linux.strace", "examples/hazards/zombie-left.strace"]);
