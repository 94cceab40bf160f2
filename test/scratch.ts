// A folder for one test file, and the built command to run in it.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const MAIN = fileURLToPath(new URL("../dist/cli/main.cjs", import.meta.url));

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "sigmodel-test-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const path = (name) => join(folder, name);
  return {
    folder,
    path,
    read: (name) => readFileSync(path(name), "utf8"),
    write(name, content) {
      writeFileSync(path(name), content);
      return path(name);
    },
    sigmodel: (args, options = {}) =>
      spawnSync(process.execPath, [MAIN, ...args], { cwd: folder, encoding: "utf8", ...options }),
  };
}
