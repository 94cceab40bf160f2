#!/usr/bin/env node
// CommonJS, because Node takes longer to start its loader of ES modules than to load a bundle.
import loadBundle = require("./bundle.cts");

const bundled = loadBundle(process.argv[2] ?? "")?.program;
void (bundled ? bundled.main() : import("./program.ts").then(({ main }) => main()));
