// Who a call's signal goes to, and who may send it: kill, tkill, tgkill, the sigqueue calls and pidfd_send_signal.
import { SI } from "./abi.ts";
import { generate, receivesSignals } from "./generation.ts";
import { findThread, type Kernel, type Scope } from "./kernel.ts";
import { type Context, rule } from "./rule.ts";
import { type Siginfo, siginfo } from "./siginfo.ts";
import { isSignal, SIGCONT, type Signal } from "./signals.ts";
import { INIT_PID, OUTSIDER_PID, type Process, type Thread } from "./state.ts";

export type SendResult = 0 | "EINVAL" | "ESRCH" | "EPERM" | "EAGAIN" | "ENOTSIGINIT";

type Member = Pick<Process, "pid" | "pgid">;

export const refusesSignal = rule(
  {
    id: "kill.valid",
    says: "Sending a number that is neither a signal nor 0 fails with EINVAL.",
    authority: "POSIX kill; Linux check_kill_permission",
  },
  (_k: Context, sig: number): boolean => sig !== 0 && !isSignal(sig),
);

export const onlyProbes = rule(
  {
    id: "kill.probe",
    says: "Signal 0 makes every check and sends nothing.",
    authority: "POSIX kill; Linux group_send_sig_info",
  },
  (_k: Context, sig: number): boolean => sig === 0,
);

export const isTarget = rule(
  {
    id: "kill.targets",
    says: "kill reaches the process with a positive id, the sender's group for 0, everyone but init and the sender for -1, and otherwise the group with the negated id. A zombie counts until it is reaped; with no target, the call fails with ESRCH.",
    authority: "POSIX kill; Linux kill_something_info",
  },
  (_k: Context, pid: number, sender: Member, candidate: Member): boolean => {
    if (pid > 0) return candidate.pid === pid;
    if (pid === -1) return candidate.pid !== sender.pid && candidate.pid !== INIT_PID;
    return candidate.pgid === (pid === 0 ? sender.pgid : -pid);
  },
);

export const maySignal = rule(
  {
    id: "kill.permission",
    says: "A process may signal itself, any process whose real or saved user id is its own real or effective one, and with SIGCONT any process in its session. Root may signal anyone. Otherwise the call fails with EPERM.",
    authority: "POSIX kill; Linux check_kill_permission",
  },
  (_k: Context, sender: Pick<Process, "pid" | "uid" | "sid">, target: typeof sender, sig: Signal): boolean => {
    const { real, effective } = sender.uid;
    if (sender.pid === target.pid || effective === 0) return true;
    if ([real, effective].some((uid) => uid === target.uid.real || uid === target.uid.saved)) return true;
    return sig === SIGCONT && sender.sid === target.sid;
  },
);

export const refusesForgery = rule(
  {
    id: "kill.forgery",
    says: "A siginfo that claims to come from the kernel, kill or tkill can be queued only by a thread to its own id; otherwise the call fails with EPERM.",
    authority: "Linux do_rt_sigqueueinfo",
  },
  (_k: Context, code: number, toSelf: boolean): boolean => (code >= 0 || code === SI.TKILL) && !toSelf,
);

export const senderInfo = rule(
  {
    id: "kill.siginfo",
    says: "A signal from kill carries SI_USER, and one from tkill or tgkill SI_TKILL, with the id of the sending process. A queued signal carries the siginfo that its sender gave.",
    authority: "POSIX 2.4.3; Linux prepare_kill_siginfo",
  },
  (_k: Context, sig: Signal, scope: Scope, pid: number): Siginfo =>
    siginfo(sig, scope === "thread" ? SI.TKILL : SI.USER, { pid }),
);

export const broadcastResult = rule(
  {
    id: "kill.group-result",
    says: "A kill of a group succeeds if it succeeds for any member. A kill of -1 succeeds if there is any target, even if none may be signalled.",
    authority: "POSIX kill; Linux __kill_pgrp_info, kill_something_info",
  },
  (_k: Context, pid: number, results: readonly SendResult[]): SendResult => {
    const last = results.includes(0) ? 0 : (results.at(-1) ?? "ESRCH");
    return pid === -1 && last === "EPERM" ? 0 : last;
  },
);

function sendTo(k: Kernel, sender: Thread, target: Thread, scope: Scope, info: Siginfo): SendResult {
  if (refusesSignal(k, info.signo)) return "EINVAL";
  if (!maySignal(k, k.processOf(sender), k.processOf(target), info.signo)) return "EPERM";
  if (!receivesSignals(k, k.processOf(target))) return "ENOTSIGINIT";
  return onlyProbes(k, info.signo) ? 0 : generate(k, target, scope, info);
}

/** Any thread's id names its process. Init and the shell exist, but belong to another user. */
function sendById(k: Kernel, sender: Thread, id: number, scope: Scope, info: Siginfo): SendResult {
  const target = findThread(k.world, id);
  if (target) return sendTo(k, sender, target, scope, info);
  if (id !== INIT_PID && id !== OUTSIDER_PID) return "ESRCH";
  return refusesSignal(k, info.signo) ? "EINVAL" : "EPERM";
}

/** Also pidfd_send_signal without a siginfo, given the descriptor's pid. */
export function kill(k: Kernel, sender: Thread, pid: number, sig: number): SendResult {
  const info = senderInfo(k, sig, "process", sender.pid);
  if (pid > 0) return sendById(k, sender, pid, "process", info);
  const self = k.processOf(sender);
  const results = k.world.processes
    .filter((process) => isTarget(k, pid, self, process))
    .map((process) => sendTo(k, sender, k.leaderOf(process), "process", info));
  return broadcastResult(k, pid, results);
}

/** tkill, with no `tgid`; and with `given`, rt_tgsigqueueinfo. */
export function tgkill(
  k: Kernel,
  sender: Thread,
  tgid: number | undefined,
  tid: number,
  sig: number,
  given?: Siginfo,
): SendResult {
  if (tid <= 0 || (tgid !== undefined && tgid <= 0)) return "EINVAL";
  if (given && refusesForgery(k, given.code, tid === sender.tid)) return "EPERM";
  if (tgid !== undefined && findThread(k.world, tid)?.pid !== tgid) return "ESRCH";
  return sendById(k, sender, tid, "thread", given ?? senderInfo(k, sig, "thread", sender.pid));
}

/** rt_sigqueueinfo, and pidfd_send_signal with a siginfo. */
export function sigqueue(k: Kernel, sender: Thread, pid: number, info: Siginfo): SendResult {
  if (refusesForgery(k, info.code, pid === sender.tid)) return "EPERM";
  return sendById(k, sender, pid, "process", info);
}

export const sendFromOutside = rule(
  {
    id: "generate.outsider",
    says: "Other processes, terminals and interval timers can signal a process at any time. The last two use SI_KERNEL.",
    authority: "POSIX 2.4.1, 11.1.9; Linux kill_pgrp, it_real_fn",
  },
  (k: Kernel, process: Process, sig: Signal, from: "process" | "kernel"): void => {
    const info = from === "kernel" ? siginfo(sig, SI.KERNEL) : senderInfo(k, sig, "process", OUTSIDER_PID);
    generate(k, k.leaderOf(process), "process", info);
  },
);
