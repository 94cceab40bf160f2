// What correct programs do that looks like a hazard. Each log is quiet, and the same log with one edit is not.
import { expect, test } from "vitest";
import { judge } from "../verify/logs.ts";

const kinds = async (log) => {
  const { verdict, hazards } = await judge(log, { recordedWith: "-f", hazards: true });
  expect(verdict).toBe("conforms");
  return hazards.map(({ kind }) => kind);
};

const sleep = (seconds) => `clock_nanosleep(CLOCK_REALTIME, 0, {tv_sec=${seconds}, tv_nsec=0}, NULL)`;
const POLL = "poll([{fd=3, events=POLLIN}], 1, 5000) = 0 (Timeout)";
const FUTEX = "futex(0x1000, FUTEX_WAIT_PRIVATE, 2, NULL) = 0";

/** By kind: what it is, the log, and the edit. */
const CASES = {
  "signal-merged": [
    [
      "a signal that lost its siginfo to a full queue",
      `10 prlimit64(0, RLIMIT_SIGPENDING, {rlim_cur=0, rlim_max=0}, NULL) = 0
       10 HANDLE(USR1)
       10 QUEUE(10 USR1 10 1) = 0
       10 --- {USR1 USER 0}
       10 RETURN[] = 0
       10 CALL`,
      [/10 QUEUE.*/, "10 BLOCK[USR1]\n$&\n$&\n10 SETMASK[]"],
    ],
    [
      "a second request to end",
      `10 HANDLE(TERM)
       10 BLOCK[TERM]
       10 kill(10, SIGTERM) = 0
       10 kill(10, SIGTERM) = 0
       10 UNBLOCK[TERM]
       10 --- {TERM USER 10}
       10 RETURN[] = 0`,
      [/TERM/g, "USR1"],
    ],
    [
      "a second signal that another thread has taken, and not yet shown",
      `10 BLOCK[USR1]
       10 THREAD = 11
       10 THREAD = 12
       11 rt_sigtimedwait([USR1], ...
       10 kill(10, SIGUSR1) = 0
       10 kill(10, SIGUSR1) = 0
       12 WAIT[USR1] {USR1 USER 10} = 10
       12 WAIT[USR1] EMPTY
       11 <... rt_sigtimedwait resumed>{USR1 USER 10}, NULL, 8) = 10
       10 CALL`,
      [/\{USR1 USER 10\}, NULL, 8\) = 10/, "NULL, NULL, 8) = -1 EINTR"],
    ],
  ],
  "zombie-left": [
    [
      "a handler that reaps the only child",
      `10 HANDLE(CHLD)
       10 CALL
       10 FORK = 11
       11 EXIT(0)
       11 +++ exited with 0 +++
       10 --- {CHLD EXITED 11 0}
       10 wait4(-1, NULL, WNOHANG, NULL) = 11
       10 RETURN[] = 0`,
      ["CALL", "FORK = 12"],
    ],
  ],
  "pending-at-exit": [
    [
      "a signal that is ignored by default",
      "10 BLOCK[WINCH]\n10 kill(10, SIGWINCH) = 0\n10 EXIT(0)",
      [/WINCH/g, "USR1"],
    ],
    [
      "an exit from a handler",
      `10 HANDLE(USR1)
       10 --- {USR1 USER 99}
       10 kill(10, SIGUSR1) = 0
       10 EXIT(0)`,
      ["10 EXIT", "10 RETURN[USR1] = 0\n10 EXIT"],
    ],
  ],
  "discarded-by-ignore": [
    ["a signal that stays ignored", "10 SET(HUP SIG_IGN [] 0)\n10 --- {HUP USER 99}\n10 CALL", ["CALL", "HANDLE(HUP)"]],
    ["Ctrl-C during system()", "10 SET(INT SIG_IGN [] 0)\n10 --- {INT KERNEL}\n10 HANDLE(INT)", ["KERNEL", "USER 99"]],
    [
      "a leader that spares itself when it signals its group",
      "10 SET(HUP SIG_IGN [] 0)\n10 kill(0, SIGHUP) = 0\n10 --- {HUP USER 10}\n10 HANDLE(HUP)",
      ["kill(0", "kill(10"],
    ],
  ],
  "queue-overflow": [
    [
      "a send that is made again",
      "10 QUEUE(99 RT_2 10 1) = -1 EAGAIN\n10 QUEUE(99 RT_2 10 1) = -1 EAGAIN\n10 QUEUE(99 RT_2 10 1) = 0",
      ["1) = 0", "2) = 0"],
    ],
  ],
  "unblock-then-sleep": [
    [
      "the C library's mask around clone",
      "10 HANDLE(USR1)\n10 BLOCK~[]\n10 THREAD = 11\n10 SETMASK[]\n10 pause(...",
      ["THREAD = 11", "CALL"],
    ],
    [
      "a handler that exits",
      "10 HANDLE(TERM)\n10 BLOCK[TERM]\n10 SETMASK[]\n10 pause() = ? ERESTARTNOHAND\n10 --- {TERM USER 99}\n10 EXIT(0)",
      ["EXIT(0)", "RETURN[] = -1 EINTR"],
    ],
    [
      "a short sleep",
      `10 HANDLE(USR1)\n10 BLOCK[USR1]\n10 SETMASK[]\n10 --- {USR1 USER 99}\n10 RETURN[] = 0\n10 ${sleep(1)} = 0`,
      ["tv_sec=1", "tv_sec=60"],
    ],
    ...[
      ["clock_nanosleep_time64", "CLOCK_REALTIME, 0, {tv_sec=1, tv_nsec=0}, NULL"],
      ["_newselect", "0, NULL, NULL, NULL, {tv_sec=1, tv_usec=0}"],
    ].map(([name, args]) => [
      `a short ${name}, on a 32-bit system`,
      `10 HANDLE(USR1)\n10 BLOCK[USR1]\n10 SETMASK[]\n10 --- {USR1 USER 99}\n10 RETURN[] = 0\n10 ${name}(${args}) = 0`,
      ["tv_sec=1", "tv_sec=60"],
    ]),
    [
      "a poll that does not sleep",
      `10 HANDLE(USR1)\n10 BLOCK[USR1]\n10 SETMASK[]\n10 ${POLL.replace("5000", "0")}\n10 BLOCK[USR1]`,
      ["1, 0)", "1, -1)"],
    ],
    [
      "an atomic wait for another signal",
      "10 HANDLE(USR1)\n10 BLOCK[USR1 CHLD]\n10 UNBLOCK[USR1]\n10 rt_sigsuspend([], 8...",
      ["rt_sigsuspend([]", "rt_sigsuspend([CHLD]"],
    ],
    [
      "a handler that an interpreter has put off",
      `10 HANDLE(CHLD)
       10 --- {CHLD USER 99}
       10 RETURN[] = 0
       10 BLOCK[CHLD]
       10 UNBLOCK[CHLD]
       10 --- {CHLD USER 99}
       10 RETURN[] = 0
       10 ${POLL}`,
      ["10 BLOCK", "10 CALL\n10 BLOCK"],
    ],
  ],
  "accepted-but-unblocked": [
    [
      "a signal that is sent to the waiter itself",
      `10 THREAD = 11
       11 BLOCK[USR1]
       10 tgkill(10, 11, SIGUSR1) = 0
       11 WAIT[USR1] {USR1 TKILL 10} = 10`,
      [/10 tgkill.*|TKILL 10/g, (text) => (text === "TKILL 10" ? "USER 99" : "10 CALL")],
    ],
    [
      "a signalfd whose signals are blocked just after it is made",
      "10 signalfd4(-1, [TERM], 8, 0) = 3\n10 BLOCK[TERM]\n10 read(3, ...",
      ["BLOCK[TERM]", "CALL"],
    ],
    [
      "a signalfd that has been closed",
      "10 HANDLE(HUP)\n10 BLOCK[HUP]\n10 signalfd4(-1, [HUP], 8, 0) = 3\n10 close(3) = 0\n10 SETMASK[]\n10 --- {HUP USER 99}",
      ["close(3)", "close(4)"],
    ],
  ],
  "handler-before-exec": [
    [
      "a handler that the child installed",
      "10 HANDLE(HUP)\n10 FORK = 11\n11 HANDLE(HUP)\n11 --- {HUP USER 99}\n11 RETURN[] = 0\n11 EXEC",
      ["11 HANDLE(HUP)", "11 CALL"],
    ],
    [
      "a child that is a copy for good",
      "10 HANDLE(HUP)\n10 FORK = 11\n11 --- {HUP USER 99}\n11 RETURN[] = 0\n11 EXIT(0)",
      ["EXIT(0)", "EXEC"],
    ],
  ],
  "exec-with-blocked": [
    ["SIGURG, which PostgreSQL blocks", "10 BLOCK[URG]\n10 EXEC", ["URG", "CHLD"]],
    [
      "a mask that was inherited, and is restored",
      "20 EXEC\n20 MASK[HUP]\n20 BLOCK~[]\n20 SETMASK[HUP]\n20 EXEC",
      ["MASK[HUP]", "MASK[]"],
    ],
  ],
  "exec-with-sigpipe-ignored": [
    [
      "a SIG_IGN that was inherited, and is restored",
      "10 OLD(PIPE SIG_IGN [] 0)\n10 HANDLE(PIPE)\n10 SET(PIPE SIG_IGN [] 0)\n10 EXEC",
      ["OLD(PIPE SIG_IGN", "OLD(PIPE SIG_DFL"],
    ],
  ],
  "handler-waits-on-futex": [
    [
      "a handler that only wakes",
      `10 HANDLE(HUP)\n10 --- {HUP KERNEL}\n10 ${FUTEX.replace("WAIT", "WAKE")}`,
      ["FUTEX_WAKE_PRIVATE", "0x80"],
    ],
    [
      "a wait long after a handler that may have jumped",
      `10 HANDLE(HUP)\n10 --- {HUP KERNEL}\n${"10 CALL\n".repeat(50)}10 ${FUTEX}`,
      [/(10 CALL\n)+/, ""],
    ],
  ],
  "eintr-not-retried": [
    [
      "a time-out whose timer is then disarmed",
      "10 HANDLE(ALRM)\n10 flock(3, LOCK_EX) = ? ERESTARTSYS\n10 --- {ALRM KERNEL}\n10 RETURN[] = -1 EINTR\n10 alarm(0) = 0\n10 EXIT(1)",
      ["alarm(0) = 0", "CALL"],
    ],
    [
      "a status that names the signal",
      "10 HANDLE(USR1)\n10 read(0, 0x1000, 1) = ? ERESTARTSYS\n10 --- {USR1 USER 99}\n10 RETURN[] = -1 EINTR\n10 EXIT(138)",
      ["138", "2"],
    ],
    [
      "a sleep that was meant to be cut short",
      `10 HANDLE(USR1)\n10 ${sleep(9)} = ? ERESTART_RESTARTBLOCK\n10 --- {USR1 USER 99}\n10 RETURN[] = -1 EINTR\n10 EXIT(5)`,
      ["EXIT(5)", "EXIT(1)"],
    ],
    [
      "a call that is made again after a stop",
      "10 epoll_wait(3, 0x1000, 1, -1) = -1 EINTR\n10 epoll_wait(3, [], 1, 5) = 0\n10 EXIT(1)",
      ["epoll_wait(3, [], 1, 5) = 0", "CALL"],
    ],
  ],
};

for (const [kind, cases] of Object.entries(CASES)) {
  test.each(cases)(`${kind}: not %s`, async (_name, log, [from, to]) => {
    expect(await kinds(log)).toEqual([]);
    expect(await kinds(log.replace(from, to))).toEqual([kind]);
  });
}
