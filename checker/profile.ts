// From what a user typed to a profile, and whether a scenario keeps to what that system has.
import { existsSync } from "node:fs";
import { InputError } from "../grammar/input-error.ts";
import { didYouMean } from "../grammar/nearest.ts";
import { errorAt } from "../grammar/scenario/errors.ts";
import type { CallName } from "../model/calls/names.ts";
import { LINUX, PROFILES } from "../model/profiles/built-in.ts";
import { isFlag, replacementFor } from "../model/profiles/facilities.ts";
import { type Profile, SIGNAL_NUMBERS, signalsOf } from "../model/profiles/profile.ts";
import { signalName } from "../model/signals.ts";
import { spelling } from "./language/calls.ts";
import type { Position, Scenario } from "./language/scenario.ts";
import { readProfile } from "./profile-file.ts";

const KNOWN = `the profiles are ${[...PROFILES.keys()].join(", ")}`;

/** A `--profile` argument: the name of a built-in profile, or the path of a JSON file. */
export function resolveProfile(argument: string): Profile {
  const builtIn = PROFILES.get(argument);
  if (builtIn) return builtIn;
  if (/[./\\]/.test(argument) || existsSync(argument)) return readProfile(argument);
  const hint = didYouMean(argument, PROFILES.keys()) ?? `${KNOWN}, or give a JSON file`;
  throw new InputError(`there is no profile '${argument}'`, undefined, hint);
}

/** The profile to check a scenario under: the one given, else its own. Throws if it uses what that system lacks. */
export function profileFor(scenario: Scenario, given?: Profile): Profile {
  const declared = declaredProfile(scenario);
  const profile = given ?? declared;
  const error = firstLack(scenario, profile);
  if (error) throw error;
  return profile;
}

function declaredProfile({ profile, lines }: Scenario): Profile {
  if (!profile) return LINUX;
  const found = PROFILES.get(profile.name);
  if (found) return found;
  const hint = didYouMean(profile.name, PROFILES.keys()) ?? KNOWN;
  throw errorAt(lines, profile.at, `there is no profile '${profile.name}'`, hint);
}

/** The first call, signal or flag in the scenario that the system does not have. */
export function firstLack({ uses, lines }: Scenario, profile: Profile): InputError | undefined {
  const has = (name: string): boolean =>
    profile.calls.has(name as CallName) || profile.flags.has(name) || profile.signals.has(name);
  const lacks: { name: string; shown: string; at: Position }[] = [];
  for (const [name, at] of uses.calls) if (!has(name)) lacks.push({ name, shown: showCall(name), at });
  for (const [constant, at] of uses.constants) {
    const name = constant === "SIGRTMAX" ? "SIGRTMIN" : constant;
    if ((isFlag(name) || SIGNAL_NUMBERS.has(name)) && !has(name)) lacks.push({ name, shown: constant, at });
  }
  const numbers = signalsOf(profile);
  for (const [sig, at] of profile.extensible ? [] : uses.signals) {
    if (!numbers.has(sig)) lacks.push({ name: signalName(sig), shown: signalName(sig), at });
  }
  const [first] = lacks.sort((a, b) => a.at.line - b.at.line || a.at.column - b.at.column);
  return first && errorAt(lines, first.at, `${profile.title} has no ${first.shown}`, replacementFor(first.name, has));
}

export function showCall(name: CallName): string {
  const argument = name === "sigpause" ? "set" : name === "xsi_sigpause" ? "sig" : "";
  return `${spelling(name)}(${argument})`;
}
