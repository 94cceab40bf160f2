// Which of the points on which two systems differ account for something that only one of them can do.
import { refusesAction } from "../../model/actions.ts";
import { defaultAction } from "../../model/dispositions.ts";
import {
  ASSUMED,
  CHOICE_NAMES,
  CHOICES,
  type ChoiceName,
  type Description,
  defineProfile,
  optionOf,
  type Profile,
  rulesOf,
} from "../../model/profiles/profile.ts";
import { refusesSignal } from "../../model/sending.ts";

/** A choice, or one of the two things that a system's table of signals decides. */
export type Point = ChoiceName | "default-actions" | "signal-numbers";

export interface Cause {
  readonly point: Point;
  readonly question: string;
  /** The rules that the systems replace or keep at this point. */
  readonly rules: readonly string[];
  readonly answers: readonly Answer[];
}

export interface Answer {
  readonly profile: string;
  readonly says: string;
  readonly authority: string;
}

function saysAt(system: Description, point: Point): string {
  if (point === "signal-numbers") return system.extensible ? "1 to 64" : [...system.signals].join(" ");
  if (isChoice(point)) return CHOICES[point].options[optionOf(system, point)]?.says ?? "";
  const changes = Object.entries(system.defaults).map(([name, action]) => `${name}: ${action}`);
  return changes.length === 0 ? "as on Linux" : `as on Linux, but ${changes.join(", ")}`;
}

function isChoice(point: Point): point is ChoiceName {
  return point in CHOICES;
}

/** A system leaves out a choice if it lacks the calls that would show it. */
export function arisesOn(system: Description, point: Point): boolean {
  return !isChoice(point) || system.settings[point] !== undefined;
}

export function differingPoints(a: Description, b: Description): Point[] {
  const points: Point[] = [...CHOICE_NAMES, "default-actions", "signal-numbers"];
  return points.filter((point) => saysAt(a, point) !== saysAt(b, point));
}

/** `base`, but like `other` at these points. */
export function blend(base: Profile, other: Description, points: readonly Point[]): Profile {
  let mixed: Description = base;
  for (const point of points) {
    if (point === "default-actions") mixed = { ...mixed, defaults: other.defaults };
    else if (point === "signal-numbers") mixed = { ...mixed, signals: other.signals, extensible: other.extensible };
    else mixed = { ...mixed, settings: { ...mixed.settings, [point]: other.settings[point] } };
  }
  return defineProfile(mixed);
}

/**
 * The points at which `having` must stay itself for `shows` to hold, when at all the others it becomes like `lacking`.
 * Whole halves are tried first, since most points have nothing to do with any one scenario.
 */
export function decisivePoints(having: Profile, lacking: Profile, shows: (blended: Profile) => boolean): Point[] {
  const givenUp: Point[] = [];
  const narrow = (points: readonly Point[]): Point[] => {
    if (shows(blend(having, lacking, [...givenUp, ...points]))) {
      givenUp.push(...points);
      return [];
    }
    const half = Math.ceil(points.length / 2);
    return points.length <= 1 ? [...points] : [...narrow(points.slice(0, half)), ...narrow(points.slice(half))];
  };
  return narrow(differingPoints(having, lacking));
}

export function describeCause(point: Point, systems: readonly Description[]): Cause {
  const answers = systems.map((system) => ({
    profile: system.name,
    says: saysAt(system, point),
    authority: isChoice(point) ? (system.settings[point]?.authority ?? ASSUMED) : system.signalTable,
  }));
  if (isChoice(point))
    return { point, question: CHOICES[point].question, rules: rulesOf(point).map(({ id }) => id), answers };
  return point === "default-actions"
    ? { point, question: "A signal has its default action", rules: [defaultAction.id], answers }
    : { point, question: "A call checks a signal's number", rules: [refusesAction.id, refusesSignal.id], answers };
}
