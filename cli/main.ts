#!/usr/bin/env node
import { Command } from "commander";

await new Command("sigmodel").description("An executable model of Unix signals.").parseAsync();
