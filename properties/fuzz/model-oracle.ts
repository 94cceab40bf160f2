// Holds the model, the explorer and the verifier to one another.
import { checkAsync } from "../../checker/check.ts";
import { keyOf } from "../../checker/explore.ts";
import type { SystemOptions } from "../../checker/machine/build.ts";
import type { CheckResult, Failure } from "../../checker/result.ts";
import { Run } from "../../checker/run.ts";
import type { Limits } from "../../checker/search/budget.ts";
import { StraceLog } from "../../checker/strace-log.ts";
import { LINUX, PROFILES } from "../../model/profiles/built-in.ts";
import { verifyText } from "../../traces/index.ts";
import type { Finding, Oracle, Trial } from "./oracle.ts";
import type { Mismatch } from "./result.ts";
import { follow } from "./schedules.ts";

export type ModelSettings = Pick<SystemOptions, "profile" | "defects"> & Omit<Limits, "timeout">;

/** Many small scenarios find more than a few large ones. */
const MAX_STATES = 2000;
/** A shrinking tries every schedule, since an edit changes what each does. */
const FIRST_SCHEDULES = 2;
const VERIFIABLE = [LINUX, PROFILES.get("posix")];

function mismatchOf(check: Mismatch["check"], message: string, rule?: string): Mismatch {
  return { check, rule, message, cause: rule === undefined ? [check] : [check, rule] };
}

function brokenInvariant(failures: readonly Failure[] = []): Mismatch | undefined {
  const broken = failures.find(({ kind }) => kind === "invariant");
  return broken && mismatchOf("invariant", broken.message, broken.rule);
}

function endingsOf({ outcomes = [], failures = [] }: Pick<CheckResult, "outcomes" | "failures">): string[] {
  return [...outcomes, ...failures.map(keyOf)];
}

/** Something that one way of exploring came to, though a complete search did not. */
function lacking(search: CheckResult, name: string, endings: readonly string[], other: string): Mismatch | undefined {
  const found = new Set(endingsOf(search));
  const lacked = search.stopped ? undefined : endings.find((ending) => !found.has(ending));
  return lacked === undefined ? undefined : mismatchOf("reduction", `${other} finds '${lacked}', and ${name} does not`);
}

/** The checks on one trial, which stop at the first mismatch. */
class Examination {
  private readonly checked = { states: 0, runs: 0, logs: 0, comparisons: 0 };
  private readonly rules = new Set<string>();
  private readonly system: SystemOptions & Limits;

  constructor(
    private readonly trial: Trial,
    settings: ModelSettings,
  ) {
    this.system = { ...settings, maxStates: settings.maxStates ?? MAX_STATES, applied: ({ id }) => this.rules.add(id) };
  }

  async finding(schedules: number): Promise<Finding> {
    const { checked, rules } = this;
    const mismatch = await this.compare(schedules).catch((error) => mismatchOf("crash", String(error)));
    return { mismatch, traits: mismatch?.cause, checked, rules };
  }

  private async compare(schedules: number): Promise<Mismatch | undefined> {
    const { trial, system, checked } = this;
    const search = (reduce: boolean) => checkAsync(trial.scenario, { ...system, outcomes: true, reduce });
    const full = await search(false);
    checked.states += full.states;
    const broken = brokenInvariant(full.failures);
    if (broken) return broken;

    const endings = endingsOf(full);
    for (const schedule of trial.schedules.slice(0, schedules)) {
      const log = new StraceLog();
      const run = follow(Run.of(trial.scenario, { ...system, observer: log }), schedule);
      checked.runs++;
      const ends = endingsOf({ outcomes: run.outcome === undefined ? [] : [run.outcome], failures: run.failures });
      const mismatch =
        brokenInvariant(run.failures) ??
        lacking(full, "the unreduced search", ends, "a random run") ??
        (await this.verify(log.text()));
      if (mismatch) return mismatch;
      endings.push(...ends);
    }

    const reduced = await search(true);
    if (!full.stopped && !reduced.stopped) checked.comparisons++;
    return (
      lacking(reduced, "the reduced search", endings, "an unreduced run") ??
      lacking(full, "the unreduced search", endingsOf(reduced), "the reduced search") ??
      brokenInvariant(reduced.failures)
    );
  }

  private async verify(log: string): Promise<Mismatch | undefined> {
    const { profile = LINUX, defects = [] } = this.system;
    // The log of a defective kernel need not verify, and other systems have no such logs.
    if (defects.length > 0 || !VERIFIABLE.includes(profile)) return undefined;
    // Every other log leaves the verifier to infer how it was recorded.
    const recordedWith = this.checked.logs++ % 2 === 0 ? "-f" : undefined;
    const { violation, unparsed, reason } = await verifyText(log, { profile: profile.name, recordedWith });
    const complaint = violation
      ? `line ${violation.line}: ${violation.message}`
      : unparsed.count > 0
        ? "it cannot be parsed"
        : reason;
    return complaint
      ? { ...mismatchOf("log", `a run's log does not verify: ${complaint}`, violation?.rule), log }
      : undefined;
  }
}

export class ModelOracle implements Oracle {
  readonly batch = { examine: 1, retry: 1 };

  constructor(private readonly settings: ModelSettings) {}

  examine(trials: readonly Trial[]): Promise<Finding[]> {
    return Promise.all(trials.map((trial) => new Examination(trial, this.settings).finding(FIRST_SCHEDULES)));
  }

  async retry(trials: readonly Trial[], like: Mismatch): Promise<Finding[]> {
    const findings = await Promise.all(trials.map((trial) => new Examination(trial, this.settings).finding(Infinity)));
    return findings.map((finding) => (String(finding.mismatch?.cause) === String(like.cause) ? finding : {}));
  }
}
