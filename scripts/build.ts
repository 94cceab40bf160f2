// Compiles the source into dist/, with the files that it reads at run time.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { grammar } from "ohm-js";

const ASSET = /\.(ohm|sig|c|h|css|js|html)$/;

rmSync("dist", { recursive: true, force: true });
execFileSync("tsc", { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);

for (const folder of readdirSync("dist").filter((name) => !name.includes("."))) {
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => ASSET.test(name))) {
    const path = join(folder, name);
    cpSync(path, join("dist", path));
    if (name.endsWith(".ohm"))
      writeFileSync(join("dist", `${path}.json`), grammar(readFileSync(path, "utf8")).toRecipe());
  }
}
