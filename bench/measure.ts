// Times whole processes with GNU time, and prints tables as Markdown.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const scratch = mkdtempSync(join(tmpdir(), "sigmodel-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export interface Measured {
  readonly seconds: number;
  /** In user mode and in the kernel, over all threads. */
  readonly cpu: number;
  readonly megabytes: number;
  readonly output: string;
}

/** The run with the median wall time. A command that does not give the expected answer has no time worth printing. */
export function measure(command: readonly string[], expected: RegExp, runs = 3): Measured {
  const log = join(scratch, "time");
  // With this set, Node reads a bundle of certificates before it runs anything.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const results = Array.from({ length: runs }, () => {
    const run = spawnSync("/usr/bin/time", ["-qo", log, "-f", "%e %U %S %M", ...command], { encoding: "utf8", env });
    if (run.error) throw new Error("the benchmarks need GNU time, as /usr/bin/time", { cause: run.error });
    if (!expected.test(run.stdout)) throw new Error(`${command.join(" ")} printed: ${run.stdout}${run.stderr}`);
    const [seconds = 0, user = 0, system = 0, kilobytes = 0] = readFileSync(log, "utf8").split(" ").map(Number);
    return { seconds, cpu: user + system, megabytes: Math.round(kilobytes / 1024), output: run.stdout };
  });
  return results.sort((a, b) => a.seconds - b.seconds)[runs >> 1] as Measured;
}

export const COST = ["Time", "CPU", "Memory"];

export function cost({ seconds, cpu, megabytes }: Measured): string[] {
  return [`${seconds.toFixed(2)} s`, `${cpu.toFixed(2)} s`, `${whole(megabytes)} MB`];
}

export function whole(count: number): string {
  return Math.round(count).toLocaleString("en-US");
}

/** Prints each row as soon as it is measured. */
export function table(title: string, headings: readonly string[], rows: Iterable<readonly string[]>): void {
  const print = (cells: readonly string[]): void => console.log(`| ${cells.join(" | ")} |`);
  console.log(`\n### ${title}\n`);
  print(headings);
  print(headings.map((_, i) => (i === 0 ? "---" : "---:")));
  for (const row of rows) print(row);
}
