import { SI } from "./abi.ts";
import type { Signal } from "./signals.ts";

/** One instance of a signal. A field that its code does not use is 0. */
export interface Siginfo {
  readonly signo: Signal;
  readonly code: number;
  readonly pid: number;
  readonly value: number;
  readonly status: number;
  readonly overrun: number;
  readonly timer: number;
}

export function siginfo(signo: Signal, code: number, fields: Partial<Siginfo> = {}): Siginfo {
  return { signo, code, pid: 0, value: 0, status: 0, overrun: 0, timer: 0, ...fields };
}

/** What a signal carries when there was no room to queue its own siginfo. */
export function blankInfo(signo: Signal): Siginfo {
  return siginfo(signo, SI.USER);
}

export function isFromTimer(info: { readonly code: number }): boolean {
  return info.code === SI.TIMER;
}
