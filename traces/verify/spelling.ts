// The model's values as strace spells them, so that a message can be held against the log.
import { CLD, SA, SI, SIG_DFL, SIG_IGN } from "../../model/abi.ts";
import { FIRST_REAL_TIME, isRealTime, isSignal, type Signal, signalName } from "../../model/signals.ts";
import type { SigSet } from "../../model/sigset.ts";
import type { Action, ChildStatus } from "../../model/state.ts";
import type { ShownInfo } from "../events.ts";

export function spellSignal(sig: Signal): string {
  if (!isSignal(sig) || !isRealTime(sig)) return signalName(sig);
  return sig === FIRST_REAL_TIME ? "SIGRTMIN" : `SIGRT_${sig - FIRST_REAL_TIME}`;
}

export function spellSet(set: SigSet): string {
  const list = (members: SigSet): string =>
    `[${members
      .signals()
      .map((sig) => spellSignal(sig).slice(3))
      .join(" ")}]`;
  return set.signals().length > 42 ? `~${list(set.complement())}` : list(set);
}

export function spellHandler(handler: number): string {
  if (handler === SIG_DFL) return "SIG_DFL";
  return handler === SIG_IGN ? "SIG_IGN" : `0x${handler.toString(16)}`;
}

export function spellAction({ handler, mask, flags }: Action): string {
  const names = Object.entries(SA).flatMap(([name, flag]) => (flags & flag ? [`SA_${name}`] : []));
  return `{sa_handler=${spellHandler(handler)}, sa_mask=${spellSet(mask)}, sa_flags=${names.join("|") || 0}}`;
}

function spellCode(prefix: string, codes: Record<string, number>, code: number): string {
  const name = Object.keys(codes).find((key) => codes[key] === code);
  return name ? prefix + name : `si_code ${code}`;
}

export function spellChange({ code, status }: ChildStatus): string {
  return `${spellCode("CLD_", CLD, code)} with status ${code === CLD.EXITED || !isSignal(status) ? status : spellSignal(status)}`;
}

export function spellInfo(sig: Signal, info: ShownInfo | undefined): string {
  if (!info) return spellSignal(sig);
  const { code, status, pid, value } = info;
  const what = status === undefined ? spellCode("SI_", SI, code) : spellChange({ code, status });
  const carries = code === SI.QUEUE || code === SI.TIMER;
  const from = pid === undefined ? "" : ` from ${pid}`;
  return `${spellSignal(sig)} (${what}${from}${carries && value !== undefined ? `, value ${value}` : ""})`;
}
