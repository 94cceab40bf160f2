import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { runInNewContext } from "node:vm";
import { Worker } from "node:worker_threads";

process.on("SIGUSR2", () => {});
const worker = new Worker("setInterval(() => process.kill(process.pid, 'SIGUSR2'), 20)", { eval: true });
await Promise.all(
  ["SIGTERM", "SIGKILL", "SIGINT", "SIGHUP"].map((signal) => {
    const child = spawn("sleep", ["5"]);
    for (const each of ["SIGSTOP", "SIGCONT", signal]) child.kill(each);
    return once(child, "exit");
  }),
);
spawnSync("sleep", ["5"], { timeout: 50 });
try {
  runInNewContext("process.kill(process.pid, 'SIGINT'); for (;;);", { process }, { breakOnSigint: true });
} catch {
  await worker.terminate();
}
process.kill(process.pid, "SIGTERM");
