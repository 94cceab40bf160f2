import { defineConfig } from "vitest/config";

// Generous limits: no test asserts a time, and CI machines are small.
export default defineConfig({
  test: { include: ["test/**/*.test.ts"], maxWorkers: "100%", testTimeout: 300_000, hookTimeout: 300_000 },
});
