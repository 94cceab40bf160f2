#!/usr/bin/env node
import { loadBundle } from "./bundle.ts";

const { main } = loadBundle(process.argv[2] ?? "")?.program ?? (await import("./program.ts"));
await main();
