// What a log can be trusted to show, so that what it lacks counts as evidence.
import type { Signal } from "../../model/signals.ts";
import { ALL_SIGNALS, NO_SIGNALS, type SigSet, setOf } from "../../model/sigset.ts";
import type { TraceEvent } from "../events.ts";
import type { Recording } from "../read/options.ts";

/** What strace was asked to show, whether told or inferred. */
interface Filter {
  readonly follows: boolean;
  readonly freshStart: boolean;
  readonly showsExits: boolean;
  readonly signals: SigSet;
  readonly hiddenHandlers: SigSet;
  showsCall(name: string): boolean;
}

export interface Sight extends Filter {
  readonly masks: boolean;
  readonly temporaryMasks: boolean;
  readonly returns: boolean;
  readonly actions: boolean;
  /** Every call that can take or discard a signal, reads aside. */
  readonly takers: boolean;
  readonly reads: boolean;
  readonly closes: boolean;
  readonly clones: boolean;
  readonly execs: boolean;
  readonly exitCalls: boolean;
  readonly waits: boolean;
  readonly groups: boolean;
  readonly limits: boolean;
  readonly subreapers: boolean;
  readonly timers: boolean;
  readonly altStacks: boolean;
  readonly kills: boolean;
  readonly threadKills: boolean;
  readonly queuedSends: boolean;
}

function sightThrough(filter: Filter): Sight {
  const all = (names: string): boolean => names.split(" ").every((name) => filter.showsCall(name));
  // The sigqueue calls can forge any siginfo, and a namespace renames every sender.
  const queuedSends = all("rt_sigqueueinfo rt_tgsigqueueinfo pidfd_send_signal clone clone3 fork vfork");
  return {
    ...filter,
    masks: all("rt_sigprocmask"),
    temporaryMasks: all("rt_sigsuspend ppoll pselect6 epoll_pwait epoll_pwait2"),
    returns: all("rt_sigreturn"),
    actions: all("rt_sigaction execve execveat"),
    takers: all("rt_sigtimedwait rt_sigaction signalfd signalfd4 execve execveat timer_create unshare setns"),
    reads: all("read readv dup dup2 dup3 fcntl"),
    closes: all("close close_range dup2 dup3"),
    clones: all("clone clone3 fork vfork"),
    execs: all("execve execveat"),
    exitCalls: all("exit exit_group execve"),
    waits: all("wait4 waitid"),
    groups: all("setpgid setsid setuid setreuid setresuid"),
    limits: all("prlimit64 setrlimit"),
    subreapers: all("prctl"),
    timers: all("timer_create timer_settime execve"),
    altStacks: all("sigaltstack execve"),
    kills: queuedSends && all("kill prctl"),
    threadKills: queuedSends && all("tkill tgkill"),
    queuedSends,
  };
}

export function toldSight(recording: Recording): Sight {
  const signals = setOf(...ALL_SIGNALS.signals().filter((sig) => recording.showsSignal(sig)));
  return sightThrough({
    follows: recording.follows,
    freshStart: recording.freshStart,
    showsExits: recording.showsExits,
    signals,
    hiddenHandlers: signals.complement(),
    showsCall: (name) => recording.whole && recording.showsCall(name),
  });
}

/** Calls that nobody asks for by name. To see one is to know that the filter, if any, lists what to leave out. */
const UNASKED = ["set_tid_address", "set_robust_list", "rseq", "sched_getaffinity"];

/** Calls that people do leave out. Each family counts as shown only once one of its calls has been. */
const NOISY = [
  ["rt_sigprocmask"],
  ["rt_sigaction"],
  ["rt_sigreturn"],
  ["restart_syscall"],
  ["read"],
  ["close"],
  ["kill"],
  ["tkill", "tgkill"],
  ["wait4", "waitid"],
];

const MASKED_WAITS = ["rt_sigsuspend", "ppoll", "pselect6", "epoll_pwait", "epoll_pwait2"];

/** One of these shows in any log of a program that uses signals, unless %signal was left out. */
const SIGNAL_CALLS = ["rt_sigaction", "rt_sigprocmask", "rt_sigreturn", "rt_sigtimedwait", "kill", "tkill", "tgkill"];

const SIGNAL_AND_PROCESS = /sig|kill|^(wait|exec|exit|clone|v?fork)/;

/** `sight`, if the few programs that make POSIX timers or enter namespaces are left out of account. */
export function withoutRareCalls(sight: Sight): Sight {
  return sightThrough({
    ...sight,
    showsCall: (name) => sight.showsCall(name) || /^(timer_create|unshare|setns)$/.test(name),
  });
}

/** Gathers, from the log itself, the signs of how it was recorded. */
export class Survey {
  private readonly calls = new Set<string>();
  private signals: SigSet = NO_SIGNALS;
  private exits = false;
  private failures = false;
  private successes = false;
  private injected = false;
  private splitCalls = false;
  private readonly unseenChildren = new Set<number>();
  private followed = false;
  private numbered = false;
  private hiddenHandler = false;
  private hiddenInterruption = false;
  private inferred: { readonly key: string; readonly sight: Sight } | undefined;
  /** For each task: how many `---` lines have had no sigreturn, and whether a call was ever interrupted. */
  private readonly tasks = new Map<number, { signals: number; interrupted: boolean }>();

  add(event: TraceEvent): void {
    if (event.kind === "unparsed" || (event.kind === "enter" && this.followed)) return;
    let task = this.tasks.get(event.tid);
    if (!task) {
      task = (event.kind === "identified" && this.tasks.get(0)) || { signals: 0, interrupted: false };
      this.tasks.set(event.tid, task);
      this.numbered ||= event.tid !== 0;
      this.followed ||= this.unseenChildren.delete(event.tid);
    }
    if (event.kind === "signal") {
      this.sawSignal(event.signal);
      task.signals++;
    } else if (event.kind === "killed" || event.kind === "exited") {
      if (event.kind === "killed") this.sawSignal(event.signal);
      else this.exits = true;
      this.tasks.delete(event.tid);
    } else if (event.kind === "leave") {
      const { result, call, name } = event;
      const failure = result.kind === "error" ? result.errno : "";
      this.calls.add(name);
      this.failures ||= failure !== "";
      this.successes ||= result.kind === "value";
      this.injected ||= result.kind === "injected";
      this.splitCalls ||= result.kind === "none";
      if (call?.op === "sigreturn") {
        this.hiddenHandler ||= --task.signals < 0;
        this.hiddenInterruption ||= failure === "EINTR" && !task.interrupted;
      } else if (failure === "EINTR" || failure.startsWith("ERESTART")) task.interrupted = true;
      else if (call?.op === "clone" && result.kind === "value" && !this.followed) {
        if (this.tasks.has(result.value)) this.followed = true;
        else if (this.unseenChildren.size < 1000) this.unseenChildren.add(result.value);
      }
    }
  }

  private sawSignal(sig: Signal): void {
    if (!this.signals.has(sig)) this.signals = this.signals.with(sig);
  }

  /** `sight`, widened to the signals and the signal calls that a log of whole classes merely happens to lack. */
  presumed(sight: Sight): Sight {
    const hasClasses = sight.showsCall("execve") && SIGNAL_CALLS.some((name) => sight.showsCall(name));
    if (!hasClasses && !UNASKED.some((name) => sight.showsCall(name))) return sight;
    const showsCall = (name: string): boolean => sight.showsCall(name) || SIGNAL_AND_PROCESS.test(name);
    const signals = this.hiddenHandler ? {} : { signals: ALL_SIGNALS, hiddenHandlers: NO_SIGNALS };
    return sightThrough({ ...sight, ...signals, showsCall });
  }

  sight(staged: boolean): Sight {
    const { exits, failures, successes, injected, splitCalls, followed, hiddenHandler, hiddenInterruption } = this;
    const flags = [exits, failures, successes, injected, splitCalls, followed, hiddenHandler, hiddenInterruption];
    const key = [
      this.calls.size,
      this.signals.signals(),
      this.unseenChildren.size === 0,
      this.numbered,
      staged,
      flags,
    ].join();
    if (this.inferred?.key !== key) this.inferred = { key, sight: this.infer(staged) };
    return this.inferred.sight;
  }

  private infer(staged: boolean): Sight {
    const seen = (name: string): boolean => this.calls.has(name);
    const unfiltered = UNASKED.some(seen);
    // -z drops both the calls that fail and those that never return.
    const lacksExits = unfiltered && this.exits && !this.splitCalls;
    const whole = this.successes && (this.failures || this.splitCalls) && !this.injected && !staged && !lacksExits;
    const showsCall = (name: string): boolean => {
      if (seen(name) || !unfiltered) return seen(name);
      if (MASKED_WAITS.includes(name) && this.hiddenInterruption) return false;
      if (name.includes("sig") && !SIGNAL_CALLS.some(seen)) return false;
      return NOISY.find((family) => family.includes(name))?.some(seen) ?? true;
    };
    return sightThrough({
      follows: this.followed || (this.numbered && this.unseenChildren.size === 0),
      freshStart: false,
      showsExits: this.exits,
      signals: this.signals,
      hiddenHandlers: this.hiddenHandler || this.signals.isEmpty() ? this.signals.complement() : NO_SIGNALS,
      showsCall: (name) => whole && showsCall(name),
    });
  }
}
