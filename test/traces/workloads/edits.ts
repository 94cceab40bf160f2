// Edits that make a real `strace -f` log impossible. Each changes the first place that it fits.

const swap = (pattern: RegExp, replacement) => (log: string) => log.replace(pattern, replacement);
const next = (_all, head, number) => `${head}${(Number(number) + 1) % 256}`;

export const EDITS = {
  "a process exits with another status": swap(/(\+\+\+ exited with )(\d+)/, (_all, head) => `${head}199`),
  "SIGCHLD has another status": swap(/(--- SIGCHLD .*CLD_EXITED.*si_status=)(\d+)/, next),
  "SIGCHLD tells of an exit as of a kill": swap(/(--- SIGCHLD .*)CLD_EXITED(.*si_status=)\d+/, "$1CLD_KILLED$2SIGKILL"),
  "kill's signal looks like tgkill's": swap(/(--- SIGUSR1 .*)SI_USER(, si_pid=[1-9])/, "$1SI_TKILL$2"),
  "tgkill's signal looks like kill's": swap(/(--- SIGUSR1 .*)SI_TKILL/, "$1SI_USER"),
  "another signal kills": swap(/killed by SIGTERM/, "killed by SIGPWR"),
  "SIGTERM dumps core": swap(/killed by SIGTERM/, "$& (core dumped)"),
  "a stop names another signal": swap(/stopped by SIGSTOP/, "stopped by SIGTTOU"),
  "a stopped process runs on": swap(/(^(\d+) +--- stopped by .*\n(?:(?!\2 ).*\n)*)\2 +--- SIGCONT .*\n/m, "$1"),
  "the alternate stack shrinks": swap(/(sigaltstack\(NULL, \{ss_sp=0x.*ss_size=)\d+/, (_all, head) => `${head}4097`),
  "a timer sends another value": swap(/(--- .*SI_TIMER.*si_int=)(\d+)/, next),
  "sigsuspend succeeds": swap(/(rt_sigsuspend[( ].*= )\? ERESTARTNOHAND.*/, (_all, head) => `${head}0`),
  "pause is interrupted as read is": swap(/(pause[( ].*= \? )ERESTARTNOHAND/, "$1ERESTARTSYS"),
  "a broken pipe sends no SIGPIPE": swap(
    /(^(\d+) +write\(.*EPIPE.*\n)\2 +--- SIGPIPE .*\n(?=\2 +(?!rt_sigreturn)\w)/m,
    "$1",
  ),
};
