// What a signal does when it is delivered.
import { SIG_DFL, SIG_IGN } from "./abi.ts";
import { type Context, rule } from "./rule.ts";
import * as S from "./signals.ts";
import { setOf } from "./sigset.ts";
import type { Action } from "./state.ts";

export type DefaultAction = "terminate" | "core" | "stop" | "ignore";
export type Disposition = DefaultAction | "handle";

export const UNCATCHABLE = setOf(S.SIGKILL, S.SIGSTOP);
export const STOP_SIGNALS = setOf(S.SIGSTOP, S.SIGTSTP, S.SIGTTIN, S.SIGTTOU);
export const FAULT_SIGNALS = setOf(S.SIGILL, S.SIGTRAP, S.SIGBUS, S.SIGFPE, S.SIGSEGV, S.SIGSYS);
const DUMP_CORE = FAULT_SIGNALS.union(setOf(S.SIGQUIT, S.SIGABRT, S.SIGXCPU, S.SIGXFSZ));
// SIGCONT does its work when it is sent.
const IGNORED = setOf(S.SIGCHLD, S.SIGCONT, S.SIGURG, S.SIGWINCH);

export const defaultAction = rule(
  {
    id: "action.default",
    says: "By default SIGCHLD, SIGCONT, SIGURG and SIGWINCH are ignored, the four stop signals stop the process, and every other signal ends it; the faults, SIGQUIT, SIGABRT, SIGXCPU and SIGXFSZ may also dump core.",
    authority: "POSIX <signal.h>; Linux sig_kernel_ignore, sig_kernel_stop, sig_kernel_coredump",
  },
  (_k: Context, sig: S.Signal): DefaultAction => {
    if (IGNORED.has(sig)) return "ignore";
    if (STOP_SIGNALS.has(sig)) return "stop";
    return DUMP_CORE.has(sig) ? "core" : "terminate";
  },
);

export function dispositionOf(k: Context, sig: S.Signal, action: Pick<Action, "handler">): Disposition {
  if (action.handler === SIG_DFL) return defaultAction(k, sig);
  return action.handler === SIG_IGN ? "ignore" : "handle";
}
