import { statSync } from "node:fs";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { checkAsync } from "../checker/check.ts";
import { parseScenario } from "../checker/language/parse.ts";
import { profileFor, resolveProfile } from "../checker/profile.ts";
import { parseSavedRun, replay } from "../checker/replay.ts";
import type { CheckResult } from "../checker/result.ts";
import { InputError } from "../grammar/input-error.ts";
import { readText } from "../grammar/text/text.ts";
import { DEFAULT_RUNS, emitProgram, type NamedScenario, type Test } from "../kernel/emit/program.ts";
import type { RunResult } from "../kernel/judge.ts";
import { DEFAULT_REPLAYS, replayOnSystem, steeredTests } from "../kernel/replay.ts";
import { judgeOutput, prepare, type RunOptions, runScenarios } from "../kernel/run.ts";
import { ruleStandings, rulesTestedBy, SUITE_FOLDER, suiteFiles } from "../kernel/suite.ts";
import { parseRecords, type RunRecord, sumRecords } from "../kernel/sum.ts";
import { DEFAULT_RUN_TIMEOUT, RealSystem, type SystemOptions } from "../kernel/system.ts";
import { renderReplay, renderRun, renderStandings, renderTotals } from "../report/run.ts";
import { counted, plain } from "../report/text.ts";
import { handleInput, recordStatus, reportInputError, STATUS, statusOf } from "./inputs.ts";
import { define, inShard, positiveInteger, positiveNumber, type Shard, shard, wholeNumber } from "./options.ts";
import { print, printJson, progress, refuseToOverwrite, style, warn, writeOutput } from "./output.ts";

interface Options extends SystemOptions, Omit<RunOptions, "profile"> {
  readonly define?: Readonly<Record<string, number>>;
  readonly profile?: string;
  readonly suite?: boolean;
  readonly replay?: string | true;
  readonly emitC?: string;
  readonly run: boolean;
  readonly judge?: string;
  readonly sum?: boolean;
  readonly shard?: Shard;
  readonly json?: boolean;
}

/** Scenarios that are compiled together, and so reported together. */
const BATCH = 100;

export function register(program: Command): void {
  const mode = (flags: string, description: string, ...conflicts: string[]): Option =>
    new Option(flags, description).conflicts(conflicts);
  program
    .command("run")
    .description("does a real kernel or emulator stay within the model's outcomes?")
    .argument("[scenario...]", ".sig files; - is standard input")
    .option("--suite", "run the litmus suite, and list the rules that the system keeps")
    .option("--via <command>", "a command to put before the test program, such as qemu-x86_64")
    .option("--cc <command>", "the C compiler, with any flags (default: $CC, or cc)")
    .option("--runs <n>", `for each scenario (default: ${DEFAULT_RUNS}; ${DEFAULT_REPLAYS} to replay)`, positiveInteger)
    .option("--seed <n>", "for the random delays (default: 1)", wholeNumber)
    .option("--jobs <n>", "the most runs at once (default: 16)", positiveInteger)
    .option("--run-timeout <seconds>", `cut off a run (default: ${DEFAULT_RUN_TIMEOUT})`, positiveNumber)
    .option("-D, --define <NAME=VALUE>", "override a constant (may be repeated)", define)
    .option("--profile <name>", "the model to hold the system to, such as posix")
    .option("--max-states <n>", "cut off the model's search at this many states", positiveInteger)
    .option("--max-memory <MB>", "cut off the model's search at this much memory", positiveNumber)
    .option("--timeout <seconds>", "stop after this long, and report what has been seen", positiveNumber)
    .addOption(mode("--replay [file]", "steer the program down check's counterexample, or a saved one", "suite"))
    .option("--emit-c <file>", "keep the test program's source")
    .option("--no-run", "with --emit-c: write the source, and do no more")
    .addOption(mode("--judge <file>", "judge what an emitted program printed elsewhere", "replay", "emitC", "via"))
    .option("--shard <i/n>", "take only this share of the scenarios", shard)
    .addOption(mode("--sum", "the inputs are the --json of earlier commands: add them up", "replay", "judge", "emitC"))
    .option("--json", "print one JSON object for each scenario")
    .addHelpText(
      "after",
      `
Examples:
  sigmodel run coalesce.sig --runs 1000              what this kernel does, and whether it may
  sigmodel run lost-wakeup.sig --replay              make the race happen
  sigmodel run --suite --via=qemu-x86_64             which rules does this emulator keep?
  sigmodel run --suite --emit-c suite.c --no-run     for a target without Node: build and run it there,
  sigmodel run --suite --judge console.log           and judge what it printed`,
    )
    .action(runCommand);
}

async function runCommand(given: string[], options: Options): Promise<void> {
  // In `--replay race.sig`, the word after the option is the scenario.
  const { replay } = options;
  if (typeof replay === "string" && (given.length === 0 || replay.endsWith(".sig")))
    return runCommand([replay, ...given], { ...options, replay: true });
  if (given.length === 0 && (options.sum || !options.suite))
    throw new InputError(options.sum ? "--sum needs files of JSON to add up" : "give a scenario, or --suite");
  if (options.sum) return sum(given, options);
  if (!options.run && options.emitC === undefined) throw new InputError("--no-run goes with --emit-c");
  if (typeof replay === "string" && given.length > 1) throw new InputError("a saved run takes one scenario");

  const session = new Session(given, options);
  try {
    await (replay ? session.replay() : session.run());
  } finally {
    session.close();
  }
}

/** What `attempt` gives, or its complaint about an input. */
function orInputError<T>(attempt: Promise<T>): Promise<T | InputError> {
  return attempt.catch((error) => (error instanceof InputError ? error : Promise.reject(error)));
}

/** For a file that is named by an option, so that the complaint is not taken to be about the scenario. */
async function withTextOf<T>(path: string, use: (text: string) => T | Promise<T>): Promise<T> {
  const result = await orInputError(readText(path).then(use));
  if (result instanceof InputError) throw new InputError(`${path}: ${result.message}`, undefined, result.hint);
  return result;
}

class Session {
  /** The name to report, and the path to read. */
  private readonly all: readonly (readonly [string, string])[];
  private readonly inputs: readonly string[];
  private readonly settings: RunOptions;
  private readonly system: RealSystem;
  private readonly stop = new AbortController();
  private readonly interrupt = (): void => this.stop.abort("it was interrupted");

  constructor(
    given: readonly string[],
    private readonly options: Options,
  ) {
    const { suite, profile, timeout, emitC, replay } = options;
    const shipped = suite ? suiteFiles().map((name) => [`suite/${name}`, join(SUITE_FOLDER, name)] as const) : [];
    this.all = [...shipped, ...given.map((file) => [file, file] as const)];
    this.inputs = [...this.all.map(([, path]) => path), profile, replay].filter((path) => typeof path === "string");
    if (emitC !== undefined) refuseToOverwrite(emitC, this.inputs);
    let runs = 0;
    this.settings = {
      ...options,
      profile: profile === undefined ? undefined : resolveProfile(profile),
      signal: this.stop.signal,
      onRun: () => {
        runs++;
        progress(() => counted(runs, "run"));
      },
    };
    this.system = new RealSystem(options);
    if (timeout !== undefined)
      setTimeout(
        () => this.stop.abort(`it reached the limit of ${timeout} s`),
        Math.min(timeout * 1e3, 2 ** 30),
      ).unref();
  }

  close(): void {
    this.system.close();
  }

  async run(): Promise<void> {
    const { options, settings } = this;
    const loaded = await this.loadAll();
    const subjects = loaded.flatMap(([, subject]) => (subject instanceof InputError ? [] : [subject]));
    const prepared = options.emitC === undefined ? [] : await prepare(subjects, settings);
    this.emit(prepared.filter((test) => typeof test !== "string"));
    if (!options.run) {
      for (const [file, subject] of loaded) {
        const test = subject instanceof InputError ? subject : prepared[subjects.indexOf(subject)];
        if (test instanceof InputError) reportInputError(file, test, options.json ?? false);
        if (typeof test !== "string") continue;
        warn(plain(`${file}: left out: ${test}`));
        recordStatus(STATUS.undecided);
      }
      return;
    }

    const records: RunRecord[] = [];
    const size = options.judge === undefined ? BATCH : Infinity;
    for (let rest = loaded; rest.length > 0; rest = rest.slice(size)) {
      const batch = rest.slice(0, size);
      const results = await this.results(batch.flatMap(([, it]) => (it instanceof InputError ? [] : [it])));
      for (const [file, subject] of batch) {
        if (subject instanceof InputError) reportInputError(file, subject, options.json ?? false);
        else {
          const rules = rulesTestedBy(subject.scenario);
          const extras = { rules: rules.length > 0 ? rules : undefined, inputs: options.shard && this.all.length };
          records.push({ file, ...(results.shift() as RunResult), ...extras });
          report(records.at(-1) as RunRecord, options);
        }
      }
    }
    summarise(records, options);
  }

  async replay(): Promise<void> {
    const { options, settings, system } = this;
    const tests: Test[] = [];
    for (const [file, path] of inShard(this.all, options.shard)) {
      await handleInput(file, options.json ?? false, async () => {
        const { subject, model } = await this.counterexample(file, await readText(path));
        if (model.violation) tests.push(...steeredTests(subject, model.violation));
        if (!options.run) return model.violation ? STATUS.ok : STATUS.undecided;
        const result = await replayOnSystem(system, subject, model, settings);
        if (options.json) printJson({ file, ...result });
        else print(renderReplay(file, result, style));
        return statusOf(result.verdict);
      });
    }
    this.emit(tests);
  }

  private async counterexample(name: string, text: string): Promise<{ subject: NamedScenario; model: CheckResult }> {
    const { options, settings } = this;
    const saved = typeof options.replay === "string" ? await withTextOf(options.replay, parseSavedRun) : undefined;
    const { constants } = parseScenario(text, { defines: options.define });
    const kept = Object.entries(saved?.constants ?? {}).filter(([name]) => constants.has(name));
    const scenario = parseScenario(text, { defines: { ...Object.fromEntries(kept), ...options.define } });
    this.catchSignals();
    const model = saved ? replay(scenario, saved, settings) : await checkAsync(scenario, settings);
    return { subject: { name, scenario }, model };
  }

  private async loadAll(): Promise<(readonly [string, NamedScenario | InputError])[]> {
    const load = async (name: string, path: string): Promise<NamedScenario> => {
      const scenario = parseScenario(await readText(path), { defines: this.options.define });
      // The suite uses all that Linux has, and another profile runs the part of it that it can.
      if (!path.startsWith(SUITE_FOLDER)) profileFor(scenario, this.settings.profile);
      return { name, scenario };
    };
    const loaded = [];
    for (const [name, path] of inShard(this.all, this.options.shard))
      loaded.push([name, await orInputError(load(name, path))] as const);
    return loaded;
  }

  private results(subjects: readonly NamedScenario[]): Promise<RunResult[]> {
    const { options, settings } = this;
    if (options.judge !== undefined) return withTextOf(options.judge, (text) => judgeOutput(text, subjects, settings));
    this.catchSignals();
    return runScenarios(this.system, subjects, settings);
  }

  private emit(tests: readonly Test[]): void {
    if (this.options.emitC !== undefined) writeOutput(this.options.emitC, emitProgram(tests), this.inputs);
  }

  /** The first of each ends the runs with what has been seen; a second has its usual effect. */
  private catchSignals(): void {
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"])
      if (!this.stop.signal.aborted) process.off(name, this.interrupt).once(name, this.interrupt);
  }
}

async function sum(files: readonly string[], options: Options): Promise<void> {
  const parts: RunRecord[][] = [];
  for (const file of files) {
    await handleInput(file, options.json ?? false, async () => {
      // A shard can have no scenarios, and then prints nothing.
      parts.push(file !== "-" && isEmpty(file) ? [] : parseRecords(await readText(file)));
      return STATUS.ok;
    });
  }
  const { records, missing } = sumRecords(parts.flat());
  const shown = { ...options, suite: records.some(({ file }) => file.startsWith("suite/")) };
  for (const record of records) report(record, shown);
  summarise(records, shown);
  if (missing === 0 && records.length > 0) return;
  warn(
    `sigmodel: there is no result for ${missing > 0 ? counted(missing, "scenario") : "anything"}; is a shard missing?`,
  );
  recordStatus(STATUS.undecided);
}

function isEmpty(path: string): boolean {
  const status = statSync(path, { throwIfNoEntry: false });
  return status?.isFile() === true && status.size === 0;
}

function report(record: RunRecord, { json, suite }: Options): void {
  if (json) printJson(record);
  else if (!suite || record.verdict !== "conforms") print(renderRun(record.file, record, style));
  recordStatus(statusOf(record.verdict));
}

function summarise(records: readonly RunRecord[], { json, suite, shard }: Options): void {
  if (json) return;
  if (suite) print(`\n${renderStandings(ruleStandings(records), shard !== undefined, style)}`);
  if (records.length > 1) print(renderTotals(records));
}
