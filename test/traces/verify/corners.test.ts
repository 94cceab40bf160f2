// What Linux really does where a simpler account would raise a false alarm.
import { describe } from "vitest";
import { legal, pair } from "./logs.ts";

const SECCOMP = "10 prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, {len=4, filter=0x7ffc00000000}) = 0";
const SIGSYS = "--- SIGSYS {si_signo=SIGSYS, si_code=SYS_SECCOMP, si_call_addr=0x1000, si_arch=AUDIT_ARCH_X86_64} ---";
const EPOLL = "epoll_wait(3, 0x7ffc00000000, 1, -1) = -1 EINTR";

describe("seccomp", () => {
  legal(
    "an interrupted epoll_pwait still has its temporary mask",
    `${SECCOMP}
    10 HANDLE(USR1)
    10 BLOCK[USR1]
    10 epoll_pwait(3, 0x7ffc00000000, 1, -1, 0x7ffc00000100, 8) = -1 EINTR
    10 --- {USR1 USER 99}
    10 RETURN[USR1] = -1 EINTR`,
  );
  legal("any call can fail with EINTR", `${SECCOMP}\n10 getuid() = -1 EINTR\n10 CALL`);
  legal(
    "a trapped call returns its own number, and does nothing",
    `${SECCOMP}
    10 HANDLE(SYS)
    10 kill(10, SIGUSR1) = 62
    10 ${SIGSYS}
    10 RETURN[] = 62
    10 rt_sigtimedwait([USR1], NULL, NULL, 8) = 128
    10 ${SIGSYS}
    10 RETURN[] = 128
    10 CALL`,
  );
  pair(
    "sigwait.set",
    "a call that is not trapped is judged",
    `${SECCOMP}\n10 rt_sigtimedwait([USR1], NULL, NULL, 8) = «10¦12»\n10 CALL`,
  );
  legal(
    "exit_group can kill its thread alone",
    `${SECCOMP}
    10 THREAD = 11
    11 EXIT(3)
    11 +++ killed by SIGSYS +++
    10 CALL
    10 CALL
    10 exit(0) = ?
    10 +++ exited with 0 +++`,
  );
});

describe("a call that is interrupted with nothing to deliver", () => {
  pair(
    "mask.restore",
    "SIGCONT wakes a traced task that blocks it, and comes once the old mask is back",
    `
    10 rt_sigsuspend(~[USR1], 8) = ? ERESTARTNOHAND
    10 --- {«CONT¦WINCH» USER 99}
    10 rt_sigsuspend(~[USR1], 8 ...`,
  );
  pair(
    "restart.after-handler",
    "a handler that runs after a blocked SIGCONT has interrupted no call",
    `
    10 HANDLE(ALRM)
    10 BLOCK[CONT WINCH]
    10 FORK = 11
    11 kill(10, «SIGCONT¦SIGWINCH») = 0
    10 ${EPOLL}
    10 --- {ALRM KERNEL}
    10 RETURN[CONT WINCH] = 0 <-`,
  );
  legal(
    "nor has one that runs after the thread that took the signal has gone",
    `
    10 HANDLE(ALRM)
    10 THREAD = 11
    10 ${EPOLL}
    11 --- {WINCH USER 99}
    11 exit(0) = ?
    11 +++ exited with 0 +++
    10 --- {ALRM KERNEL}
    10 RETURN[] = 0`,
  );
  legal(
    "an ignored signal that the log hides ends the temporary mask",
    `
    10 HANDLE(USR1)
    10 SET(CHLD SIG_DFL [] 0)
    10 ppoll(NULL, 0, NULL, [USR1], 8) = ? ERESTARTNOHAND
    10 --- {USR1 USER 99}`,
    { recordedWith: "-f -e signal=!SIGCHLD" },
  );
});

describe("threads", () => {
  legal(
    "the one that took SIGCONT may have gone before the other's next call",
    `
    10 THREAD = 11
    10 --- {STOP USER 99}
    10 --- stopped by SIGSTOP ---
    11 --- stopped by SIGSTOP ---
    11 --- {CONT USER 99}
    11 exit(0) = ?
    11 +++ exited with 0 +++
    10 CALL`,
  );
  const ONE_SHOT = "10 SET(WINCH 0x1000 [] «SA_RESETHAND¦0»)\n10 THREAD = 11\n11 --- {WINCH USER 99}";
  pair(
    "deliver.handler-mask",
    "SA_RESETHAND acts before its handler's first call",
    `${ONE_SHOT}\n10 --- {WINCH USER 99}\n10 MASK[] <-`,
  );
  pair(
    "action.set",
    "and a child can inherit what it left",
    `${ONE_SHOT}\n10 FORK = 12\n12 OLD(WINCH SIG_DFL [] SA_RESETHAND) <-`,
  );
  legal(
    "the one in exec has the leader's id before the log says so",
    `
    10 BLOCK[WINCH]
    10 FORK = 11
    11 THREAD = 12
    12 execve("./a", ["a"], 0x7ffc00000000 /* 1 var */ ...
    10 tgkill(11, 11, SIGWINCH) = 0
    11 +++ superseded by execve in pid 12 +++
    11 <... execve resumed>) = 0
    11 UNBLOCK[WINCH]
    11 --- {WINCH TKILL 10}`,
  );
  pair(
    "job.stop",
    "those of io_uring take SIGSTOP unseen",
    `10 «io_uring_setup(4, 0x7ffc00000000) = 3¦CALL»\n10 --- stopped by SIGSTOP --- <-`,
  );
});

legal(
  "a parent that traces its child waits for it more than once",
  `
  10 FORK = 11
  10 wait4(-1, NULL, 0, NULL) = 11
  10 ptrace(PTRACE_CONT, 11, NULL, 0) = 0
  10 wait4(-1, NULL, 0, NULL) = 11`,
  { recordedWith: "" },
);
legal(
  "SIGKILL can overtake the notice of a stop",
  `
  10 FORK = 11
  11 --- {STOP USER 99}
  10 kill(11, SIGKILL) = 0
  10 --- {CHLD STOPPED 11 SIGKILL}`,
);
legal(
  "sigreturn restores the alternate stack of an outer handler, if an inner one jumped back to it",
  `
  10 HANDLE(USR1)
  10 HANDLE(USR2)
  10 --- {USR1 USER 99}
  10 sigaltstack({ss_sp=0x5000, ss_flags=0, ss_size=65536}, NULL) = 0
  10 --- {USR2 USER 99}
  10 RETURN[] = 0
  10 sigaltstack(NULL, {ss_sp=NULL, ss_flags=SS_DISABLE, ss_size=0}) = 0`,
);
pair(
  "mask.pending",
  "a signalfd can come from another process",
  String.raw`
  10 BLOCK[USR1]
  10 FORK = 11
  11 signalfd4(-1, [USR1], 8, 0) = 3
  10 kill(10, SIGUSR1) = 0
  10 read(5, "«\n\0\0\0¦text»\0\0\0\0\0\0\0\0\n\0\0\0"..., 128) = 128
  10 PENDING[] <-`,
);
legal(
  "a child whose parent ends before its first line is still in its group",
  `
  10 FORK = 11
  10 EXIT(0)
  10 +++ exited with 0 +++
  11 kill(0, SIGWINCH) = 0
  11 --- {WINCH USER 11}`,
);
legal(
  "a signalfd's set changes for the child that inherited it",
  `
  10 BLOCK[USR1]
  10 signalfd4(-1, [], 8, 0) = 3
  10 FORK = 11
  10 signalfd4(3, [USR1], 8, 0) = 3
  11 kill(11, SIGUSR1) = 0
  11 PENDING[]`,
  { recordedWith: "-f -e trace=!read" },
);

describe("strace misreads the last result of a thread that is being killed", () => {
  pair(
    "generate.queue",
    "a send that seems to fail",
    `
    10 FORK = 11
    11 kill(10, SIGWINCH) = -1 EPERM
    11 «+++ killed by SIGKILL +++¦CALL»
    10 --- {WINCH USER 11} <-`,
  );
  pair(
    "wake.recalculate",
    "a send that seems to succeed",
    `
    10 FORK = 11
    11 kill(10, SIGWINCH) = 0
    11 «+++ killed by SIGKILL +++¦CALL»
    10 CALL
    10 CALL <-`,
  );
  legal(
    "a fork that seems to return a live id",
    `
    10 BLOCK[CHLD]
    10 FORK = 11
    11 THREAD = 12
    10 kill(11, SIGKILL) = 0
    12 FORK = 11
    12 +++ killed by SIGKILL +++
    11 +++ killed by SIGKILL +++
    10 wait4(11, [{WIFSIGNALED(s) && WTERMSIG(s) == SIGKILL}], 0, NULL) = 11`,
  );
  legal(
    "but a new thread is believed",
    `
    10 THREAD = 11
    10 THREAD = 12
    11 execve("./b", ["b"], 0x7ffc00000000 /* 1 var */ ...
    10 THREAD = 13
    11 <... execve resumed>) = -1 ENOENT
    13 EXIT(3)
    12 +++ exited with 3 +++
    10 +++ exited with 3 +++`,
  );
  pair(
    "sigwait.set",
    "a result that breaks a rule",
    `10 rt_sigtimedwait([USR1], NULL, NULL, 8) = 39 <-\n10 «+++ killed by SIGKILL +++¦CALL»`,
  );
  legal(
    "which -z then shows, though it hides exit_group",
    `
    10 set_tid_address(0x1000) = 10
    10 THREAD = 11
    10 ???() = ?
    11 +++ exited with 1 +++
    10 +++ exited with 1 +++`,
    {},
  );
});
