// Small logs, written with shorthand for strace's longer forms.
import { expect, test } from "vitest";
import { verifyText } from "../../../traces/index.ts";

const THREAD = "CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_SIGHAND|CLONE_THREAD";

const SHORTHAND: [RegExp, string][] = [
  [/\bEXEC\b/g, 'execve("./a", ["a"], 0x7ffc00000000 /* 1 var */) = 0'],
  [/\bFORK\b/g, "clone(child_stack=NULL, flags=SIGCHLD)"],
  [/\bTHREAD\b/g, `clone(child_stack=0x7f0000000000, flags=${THREAD})`],
  [/\b(BLOCK|UNBLOCK|SETMASK)(~?\[.*?\])/g, "rt_sigprocmask(SIG_$1, $2, NULL, 8) = 0"],
  [/\bMASK(~?\[.*?\])/g, "rt_sigprocmask(SIG_BLOCK, NULL, $1, 8) = 0"],
  [/\bPENDING(\[.*?\])/g, "rt_sigpending($1, 8) = 0"],
  [/\bRETURN(\[.*?\])/g, "rt_sigreturn({mask=$1})"],
  [/\bHANDLE\((\w+)\)/g, "SET($1 0x1000 [] 0)"],
  [
    /\bSET\((\w+) (\w+) (\[.*?\]) (\S+)\)/g,
    "rt_sigaction(SIG$1, {sa_handler=$2, sa_mask=$3, sa_flags=$4}, NULL, 8) = 0",
  ],
  [
    /\bOLD\((\w+) (\w+) (\[.*?\]) (\S+)\)/g,
    "rt_sigaction(SIG$1, NULL, {sa_handler=$2, sa_mask=$3, sa_flags=$4}, 8) = 0",
  ],
  [/\bQUEUE\((\d+) (\w+) (\d+) (\d+)\)/g, "rt_sigqueueinfo($1, SIG$2, {$2 QUEUE $3 $4})"],
  [
    /\bWAIT(\[.*?\]) EMPTY/g,
    "rt_sigtimedwait($1, 0x7ffc00000000, {tv_sec=0, tv_nsec=0}, 8) = -1 EAGAIN (Resource temporarily unavailable)",
  ],
  [/\bWAIT(\[.*?\]) (\{.*?\})/g, "rt_sigtimedwait($1, $2, NULL, 8)"],
  [/--- \{(\w+)(.*?)\}/g, "--- SIG$1 {$1$2} ---"],
  [/\{(\w+) (USER|TKILL) (\d+)\}/g, "{si_signo=SIG$1, si_code=SI_$2, si_pid=$3, si_uid=0}"],
  [/\{(\w+) KERNEL\}/g, "{si_signo=SIG$1, si_code=SI_KERNEL}"],
  [/\{(\w+) QUEUE (\d+) (\d)\}/g, "{si_signo=SIG$1, si_code=SI_QUEUE, si_pid=$2, si_uid=0, si_int=$3, si_ptr=0x$3}"],
  [
    /\{(\w+) TIMER (\d+) (\d)\}/g,
    "{si_signo=SIG$1, si_code=SI_TIMER, si_timerid=$2, si_overrun=0, si_int=$3, si_ptr=0x$3}",
  ],
  [
    /\{CHLD (\w+) (\d+) (\w+)\}/g,
    "{si_signo=SIGCHLD, si_code=CLD_$1, si_pid=$2, si_uid=0, si_status=$3, si_utime=0, si_stime=0}",
  ],
  [/\bEXIT\((\d+)\)/g, "exit_group($1) = ?"],
  [/\bEXITED\((\d+)\)/g, "[{WIFEXITED(s) && WEXITSTATUS(s) == $1}]"],
  [/\bCALL\b/g, "getuid() = 0"],
  [/\.\.\.$/gm, " <unfinished ...>"],
  [/= (\? ERESTART\w+|-1 E\w+)$/gm, "= $1 (an error)"],
];

/** The lines, after process 10 has started with an empty mask. */
export function expand(lines: string): string {
  const text = `10 EXEC\n10 SETMASK[]\n${lines.trim().replace(/^ +/gm, "")}\n`;
  return SHORTHAND.reduce((so_far, [pattern, full]) => so_far.replace(pattern, full), text);
}

export async function judge(lines: string, options: object = { recordedWith: "-f" }) {
  const result = await verifyText(expand(lines), options);
  expect(result.unparsed.first).toEqual([]);
  return result;
}

export function legal(name: string, lines: string, options?: object) {
  test(name, async () => {
    const { verdict, violation } = await judge(lines, options);
    expect(violation).toBeUndefined();
    expect(verdict).toBe("conforms");
  });
}

/**
 * `«right¦wrong»` marks where two logs differ. The first must conform. The second must break `rule`, at the line
 * marked `<-` or else at the first difference.
 */
export function pair(rule: string, name: string, lines: string, options?: object) {
  const side = (n: number) => lines.replace(/«(.*?)¦(.*?)»/gs, `$${n}`);
  const rows = lines
    .trim()
    .replace(/«(.*?)¦(.*?)»/gs, "«$2")
    .split("\n");
  const marked = rows.findIndex((row) => row.includes("<-"));
  const line = 3 + (marked >= 0 ? marked : rows.findIndex((row) => row.includes("«")));
  test(`${rule}: ${name}`, async () => {
    expect((await judge(side(1).replaceAll(" <-", ""), options)).violation).toBeUndefined();
    expect((await judge(side(2).replaceAll(" <-", ""), options)).violation).toMatchObject({ rule, line });
  });
}
