// The calls that the verifier passes over, read from their lines.
import { splitArguments } from "../../grammar/strace/arguments.ts";
import { scanLine } from "../../grammar/strace/scan.ts";
import type { Enter } from "../events.ts";

/** As far as the line shows them. */
export function argumentsOf({ text }: Enter): string[] {
  return splitArguments(scanLine(text)?.text ?? "");
}

/** Which argument of each call says how long it may sleep. */
const TIMEOUTS = new Map<string, number | undefined>([
  ["pause", undefined],
  ["rt_sigsuspend", undefined],
  ["nanosleep", 0],
  ["clock_nanosleep", 2],
  ["poll", 2],
  ["ppoll", 2],
  ["select", 4],
  ["pselect6", 4],
  ["epoll_wait", 3],
  ["epoll_pwait", 3],
  ["epoll_pwait2", 3],
]);

/** 32-bit systems have second names for some calls. */
function plainName({ name }: Enter): string {
  return name === "_newselect" ? "select" : name.replace(/_time64$/, "");
}

/** In seconds: 0 for a call that is no sleep, and Infinity for one with no limit, or none that the line shows. */
export function longestSleep(event: Enter): number {
  const name = plainName(event);
  if (!TIMEOUTS.has(name)) return 0;
  const timeout = argumentsOf(event)[TIMEOUTS.get(name) ?? -1] ?? "";
  if (/^\d+$/.test(timeout)) return Number(timeout) / 1000;
  const [, seconds, fraction] = /^\{(?:tv_sec=)?(\d+), (?:tv_.sec=)?(\d+)/.exec(timeout) ?? [];
  return seconds ? Number(seconds) + Number(fraction) / (name === "select" ? 1e6 : 1e9) : Infinity;
}

export function isSleep(event: Enter): boolean {
  return longestSleep(event) > 0;
}

/** Whether a descriptor can end this sleep. */
export function watchesDescriptors(event: Enter): boolean {
  return /poll|select/.test(event.name) && !/^(0|NULL|\[\])$/.test(argumentsOf(event)[0] ?? "");
}

/** FUTEX_WAIT, LOCK_PI, WAIT_BITSET, WAIT_REQUEUE_PI and LOCK_PI2, as -X raw shows them. */
const FUTEX_WAITS = [0, 6, 9, 11, 13];

export function waitsOnFutex(event: Enter): boolean {
  if (!event.name.startsWith("futex")) return false;
  if (event.name.startsWith("futex_wait")) return true;
  const op = argumentsOf(event)[1] ?? "";
  return /FUTEX_(WAIT|LOCK_PI)/.test(op) || (/^(0x)?[\da-f]+$/.test(op) && FUTEX_WAITS.includes(Number(op) & 0x7f));
}

/** Whether the call writes to standard output or standard error. */
export function isMessage(event: Enter): boolean {
  return /^writev?$/.test(event.name) && /^[12]\b/.test(argumentsOf(event)[0] ?? "");
}

/** Whether the call can wake a thread that polls or waits. */
export function mayWake(event: Enter): boolean {
  if (event.call?.op === "send") return true;
  if (plainName(event) === "futex") return !waitsOnFutex(event);
  return /^(writev?|sendto|sendmsg)$/.test(event.name) && !isMessage(event);
}
