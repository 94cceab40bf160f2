import { createRequire } from "node:module";

export const VERSION = (createRequire(import.meta.url)("sigmodel/package.json") as { version: string }).version;
