// Signal numbers and names. Every profile uses x86-64 Linux's numbering, so that outcomes compare across systems.

export type Signal = number;

export const SIGHUP = 1;
export const SIGINT = 2;
export const SIGQUIT = 3;
export const SIGILL = 4;
export const SIGTRAP = 5;
export const SIGABRT = 6;
export const SIGBUS = 7;
export const SIGFPE = 8;
export const SIGKILL = 9;
export const SIGUSR1 = 10;
export const SIGSEGV = 11;
export const SIGUSR2 = 12;
export const SIGPIPE = 13;
export const SIGALRM = 14;
export const SIGTERM = 15;
export const SIGCHLD = 17;
export const SIGCONT = 18;
export const SIGSTOP = 19;
export const SIGTSTP = 20;
export const SIGTTIN = 21;
export const SIGTTOU = 22;
export const SIGURG = 23;
export const SIGXCPU = 24;
export const SIGXFSZ = 25;
export const SIGVTALRM = 26;
export const SIGPROF = 27;
export const SIGWINCH = 28;
export const SIGSYS = 31;
/** The kernel's first real-time signal. glibc keeps this one and the next for itself. */
export const FIRST_REAL_TIME = 32;
/** As glibc gives it to programs. */
export const SIGRTMIN = 34;
export const SIGRTMAX = 64;

const STANDARD_NAMES = `HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT
  CHLD CONT STOP TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS`
  .split(/\s+/)
  .map((name) => `SIG${name}`);

/** The standard signals by name, with their traditional aliases. */
export const STANDARD_SIGNALS: ReadonlyMap<string, Signal> = new Map([
  ...STANDARD_NAMES.map((name, i): [string, Signal] => [name, i + 1]),
  ["SIGIOT", SIGABRT],
  ["SIGCLD", SIGCHLD],
  ["SIGPOLL", 29],
]);

/** Signals that only other systems have. Each borrows the number of one that those systems lack. */
export const FOREIGN_SIGNALS: ReadonlyMap<string, Signal> = new Map([
  ["SIGEMT", 16],
  ["SIGINFO", 30],
  ["SIGPRE", 16],
  ["SIGDANGER", 30],
]);

export function isSignal(sig: number): boolean {
  return sig >= 1 && sig <= SIGRTMAX;
}

export function isRealTime(sig: Signal): boolean {
  return sig >= FIRST_REAL_TIME;
}

/** The name that a C program would use. */
export function signalName(sig: Signal): string {
  if (sig === SIGRTMIN) return "SIGRTMIN";
  if (sig === SIGRTMAX) return "SIGRTMAX";
  if (sig > SIGRTMIN && sig < SIGRTMAX) return `SIGRTMIN+${sig - SIGRTMIN}`;
  return STANDARD_NAMES[sig - 1] ?? `signal ${sig}`;
}
