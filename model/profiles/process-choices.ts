// How systems differ in who may signal whom, and in what parents learn of their children.
import { CLD, SA, SIG_DFL, SIG_IGN } from "../abi.ts";
import { failure } from "../calls/caller.ts";
import { admit, enable } from "../calls/enabling.ts";
import { raisedByInstalling } from "../calls/library.ts";
import type { CallName } from "../calls/names.ts";
import type { SystemProcess } from "../calls/system.ts";
import {
  changeOf,
  childInfo,
  firstChild,
  isEnding,
  reapsAtOnce,
  sigchldAfterWait,
  signalsParent,
} from "../children.ts";
import { actionAfterExec } from "../creation.ts";
import { discard } from "../discard.ts";
import { generate, receivesSignals } from "../generation.ts";
import { ConcreteKernel, findProcess } from "../kernel.ts";
import { type Context, type Variant, variant } from "../rule.ts";
import { broadcastResult, isTarget, maySignal } from "../sending.ts";
import { SIGCHLD, SIGCONT } from "../signals.ts";
import { NO_SIGNALS, setOf } from "../sigset.ts";
import { actionOf, DEFAULT_ACTION, type Process } from "../state.ts";
import { anyOf, type Choice, either } from "./choice.ts";

function lookUp(k: Context, pid: number): Process | undefined {
  return k instanceof ConcreteKernel ? findProcess(k.world, pid) : undefined;
}

function descends(k: Context, pid: number, ancestor: number): boolean {
  const ppid = lookUp(k, pid)?.ppid;
  return ppid !== undefined && (ppid === ancestor || descends(k, ppid, ancestor));
}

function raiseForZombie(raises: (k: Context, by: "sigaction" | "signal") => boolean): Variant {
  return variant(raisedByInstalling, (k, thread, sig, by) => {
    const { handler } = actionOf(k.processOf(thread), sig);
    if (sig !== SIGCHLD || handler === SIG_DFL || handler === SIG_IGN) return;
    const zombie = k.world.processes.find((child) => child.ppid === thread.pid && child.zombie);
    if (zombie?.ending && raises(k, by)) generate(k, thread, "process", childInfo(sig, zombie, zombie.ending));
  });
}

/** Without Linux's leniency towards a kill of -1. */
const strictResult = variant(broadcastResult, (k, _pid, results) => broadcastResult.linux(k, 0, results));

// signal(), raise() and abort() are built on calls that enable, and a fault reaches a process in any case.
const ENABLING: ReadonlySet<CallName> = new Set<CallName>([
  ...(["alarm", "getpgrp", "getpid", "pause", "setitimer", "sleep"] as const),
  ...(["sigaction", "sigprocmask", "sigsuspend", "sigtimedwait", "sigwait", "sigwaitinfo"] as const),
  ...(["signal", "raise", "abort", "fault"] as const),
]);

export const PROCESS_CHOICES = {
  enabling: {
    question: "A process has not asked for signals",
    options: {
      automatic: { says: "it receives them all the same" },
      "on-request": {
        says: "it receives none, and kill() fails with ENOTSIGINIT, until Qp0sEnableSignals() or most signal calls enable it",
        variants: [
          variant(receivesSignals, (_k, process) => (process as Partial<SystemProcess>).enabled ?? true),
          variant(admit, (k, thread, { name, args }) => {
            if (k.processOf(thread).enabled) return undefined;
            if (ENABLING.has(name) || name.startsWith("pthread_") || (name === "kill" && args[0] === 0))
              enable(k, thread);
            return name === "sigpending" ? failure("ENOTSIGINIT", NO_SIGNALS) : undefined;
          }),
        ],
      },
    },
  },

  "kill-all": {
    question: "kill(-1, sig)",
    options: {
      "spares-sender": { says: "it signals every other process, and never fails with EPERM" },
      "others-only": { says: "it signals every other process", variants: [strictResult] },
      "includes-sender": {
        says: "it signals the sender too",
        variants: [
          strictResult,
          variant(
            isTarget,
            (k, pid, sender, other) =>
              (pid === -1 && other.pid === sender.pid) || isTarget.linux(k, pid, sender, other),
          ),
        ],
      },
      refused: {
        says: "it fails with ESRCH",
        variants: [variant(isTarget, (k, pid, sender, other) => pid !== -1 && isTarget.linux(k, pid, sender, other))],
      },
    },
  },

  "kill-permission": {
    question: "kill() names another user's process",
    options: {
      session: { says: "only SIGCONT is allowed, within the session" },
      descendants: {
        says: "only SIGCONT is allowed, to a descendant",
        variants: [
          variant(
            maySignal,
            (k, sender, target, sig) =>
              maySignal.linux(k, sender, target, 0) || (sig === SIGCONT && descends(k, target.pid, sender.pid)),
          ),
        ],
      },
      family: {
        says: "a parent and its child may send each other anything, and SIGCONT is allowed within the process group",
        variants: [
          variant(maySignal, (k, sender, target, sig) => {
            const [from, to] = [lookUp(k, sender.pid), lookUp(k, target.pid)];
            if (from?.ppid === target.pid || to?.ppid === sender.pid) return true;
            return maySignal.linux(k, sender, target, 0) || (sig === SIGCONT && from?.pgid === to?.pgid);
          }),
        ],
      },
      never: {
        says: "it fails with EPERM",
        variants: [variant(maySignal, (k, sender, target) => maySignal.linux(k, sender, target, 0))],
      },
    },
  },

  sigchld: {
    question: "A child changes state",
    options: {
      "every-change": { says: "SIGCHLD reports an end, a stop and a continue, even with SA_NOCLDWAIT" },
      "not-on-continue": {
        says: "SIGCHLD reports an end and a stop",
        variants: [
          variant(signalsParent, (k, code, action) => code !== CLD.CONTINUED && signalsParent.linux(k, code, action)),
        ],
      },
      optional: {
        says: "SIGCHLD may or may not report a continue, or an end that leaves no zombie",
        variants: [
          variant(signalsParent, (k, code, action) => {
            if (!isEnding(code) && action.flags & SA.NOCLDSTOP) return false;
            const isOpen =
              code === CLD.CONTINUED || action.handler === SIG_IGN || (isEnding(code) && reapsAtOnce(k, action));
            return !isOpen || either(k, true, false);
          }),
        ],
      },
      none: { says: "there is no SIGCHLD", variants: [variant(signalsParent, () => false)] },
    },
  },

  "sigchld-ignored": {
    question: "A child ends while SIGCHLD is set to SIG_IGN",
    options: {
      "no-zombie": {
        says: "it leaves no zombie, so wait() blocks until every child has gone and then fails with ECHILD",
      },
      zombie: {
        says: "it stays a zombie for wait() to find",
        variants: [variant(reapsAtOnce, (_k, action) => (action.flags & SA.NOCLDWAIT) !== 0)],
      },
    },
  },

  "sigchld-installed": {
    question: "A SIGCHLD handler is installed while there is a zombie",
    options: {
      quiet: { says: "nothing is sent" },
      raises: {
        says: "signal() and sigset() raise the signal again, but sigaction() does not",
        variants: [raiseForZombie((_k, by) => by === "signal")],
      },
      either: {
        says: "the signal may or may not be raised again",
        variants: [raiseForZombie((k) => either(k, false, true))],
      },
    },
  },

  "sigchld-after-wait": {
    question: "wait() takes the last child that has something to report, while SIGCHLD is blocked and pending",
    options: {
      stays: { says: "the signal stays pending" },
      either: {
        says: "the signal may be cleared, as POSIX asks, or stay",
        variants: [
          variant(sigchldAfterWait, (k, { pid, mask }) => {
            const queue = findProcess(k.world, pid)?.pending;
            const isLast = !k.world.processes.some((child) => child.ppid === pid && changeOf(child));
            if (!isLast || !queue?.signals.intersect(mask).has(SIGCHLD) || either(k, true, false)) return;
            discard(k, queue, { pid, tid: undefined }, setOf(SIGCHLD), sigchldAfterWait);
          }),
        ],
      },
    },
  },

  "wait-order": {
    question: "Several children have something to report",
    options: {
      oldest: { says: "wait() takes the oldest" },
      any: { says: "wait() takes any", variants: [variant(firstChild, (k, _waiter, ready) => anyOf(k, ready))] },
    },
  },

  exec: {
    question: "A process starts another program",
    options: {
      "resets-handlers": { says: "handled signals go back to SIG_DFL and ignored ones stay ignored" },
      "may-reset-sigchld": {
        says: "handled signals go back to SIG_DFL, and an ignored SIGCHLD may too",
        variants: [
          variant(actionAfterExec, (k, sig, action) => {
            const usual = actionAfterExec.linux(k, sig, action);
            return sig === SIGCHLD && action.handler === SIG_IGN ? either(k, usual, DEFAULT_ACTION) : usual;
          }),
        ],
      },
      "keeps-handlers": {
        says: "every action stays",
        variants: [variant(actionAfterExec, (_k, _sig, action) => ({ ...DEFAULT_ACTION, ...action }))],
      },
    },
  },
} as const satisfies Record<string, Choice>;
