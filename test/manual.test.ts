// The manual's commands, example and links.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "./scratch.ts";

const PAGES = ["README.md", ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []))];
const read = (page) => readFileSync(page, "utf8");
const { path, sigmodel } = scratch();
cpSync("examples", path("examples"), { recursive: true });

/** The commands that need nothing but the examples. Those of `run` and `record` are tested beside their tools. */
const SELF_CONTAINED = /sigmodel ((?:verify|check|diff) [^`#>|\n]*examples\/[^`#>|\n]*|explain [a-z.-]+(?=`|$))/gm;

const commands = PAGES.flatMap((page) => Array.from(read(page).matchAll(SELF_CONTAINED), ([, line]) => line.trim()));

test.each([...new Set(commands)].filter((line) => !line.includes("--replay")))("sigmodel %s", (line) => {
  const { status, stdout, stderr } = sigmodel(line.split(/ +/));
  expect({ stderr, answered: status === 0 || status === 1 }).toEqual({ stderr: "", answered: true });
  expect(stdout).not.toBe("");
});

const sessions = PAGES.flatMap((page) =>
  Array.from(read(page).matchAll(/^\$ sigmodel (.*)\n([^$]*?)(?=^\$ |^```)/gm), ([, line, shown]) => [line, shown]),
).filter(([line]) => commands.includes(line));

test.each(sessions)("sigmodel %s prints what the manual shows", (line, shown) => {
  const { stdout } = sigmodel(line.split(/ +/));
  for (const part of shown.split("…")) expect(stdout).toContain(part.trim());
});

test("the library's example prints what its comments say", () => {
  const [, code] = /```js\n(.*?)```/s.exec(read("docs/library.md"));
  const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module"], { input: code, encoding: "utf8" });
  expect(stderr).toBe("");
  expect(stdout).toBe(Array.from(code.matchAll(/\/\/ (.*\n)/g), ([, said]) => said).join(""));
});

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const anchorsOf = (target) =>
    Array.from(read(target).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = Array.from(read(page).matchAll(/\]\((?!https?:)([^)# ]*)(?:#([^)]*))?\)/g)).filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README lists every page", () => {
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
