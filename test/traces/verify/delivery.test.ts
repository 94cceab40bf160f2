import { legal, pair } from "./logs.ts";

pair("deliver.unblocked", "a blocked signal waits", `10 HANDLE(HUP)\n10 BLOCK[«INT¦HUP»]\n10 --- {HUP USER 99} <-`);
pair(
  "deliver.unblocked",
  "a blocked fault kills",
  `
  10 HANDLE(SEGV)
  10 BLOCK[SEGV]
  10 --- SIGSEGV {si_signo=SIGSEGV, si_code=SEGV_MAPERR, si_addr=NULL} --- <-
  10 «+++ killed by SIGSEGV +++¦CALL»`,
);
pair("deliver.handler-mask", "its own signal", `10 HANDLE(HUP)\n10 --- {HUP USER 99}\n10 MASK[«HUP¦»]`);
pair("deliver.handler-mask", "sa_mask", `10 SET(HUP 0x1000 [INT] 0)\n10 --- {HUP USER 99}\n10 MASK[HUP« INT¦»]`);
pair("deliver.handler-mask", "SA_NODEFER", `10 SET(HUP 0x1000 [] SA_NODEFER)\n10 --- {HUP USER 99}\n10 MASK[«¦HUP»]`);
pair(
  "deliver.unblocked",
  "frames stack only past each other's masks",
  `
  10 SET(HUP 0x1000 [«¦INT»] 0)
  10 HANDLE(INT)
  10 --- {HUP USER 99}
  10 --- {INT USER 99} <-
  10 RETURN[HUP] = 0
  10 RETURN[] = 0`,
);
pair(
  "deliver.reset-hand",
  "one shot",
  `
  10 SET(HUP 0x1000 [] SA_RESETHAND)
  10 --- {HUP USER 99}
  10 OLD(HUP «SIG_DFL¦0x1000» [] SA_RESETHAND)`,
);
pair(
  "deliver.sigreturn",
  "the frame's mask comes back, edited or not",
  `
  10 HANDLE(HUP)
  10 --- {HUP USER 99}
  10 RETURN[KILL USR2] = 42
  10 MASK[«USR2¦HUP»]`,
);
legal(
  "a frame that cannot be written brings SIGSEGV",
  `
  10 HANDLE(HUP)
  10 HANDLE(SEGV)
  10 --- {HUP USER 99}
  10 --- {SEGV KERNEL}
  10 MASK[SEGV]`,
);
pair(
  "deliver.terminate",
  "the default action kills",
  `
  10 SET(TERM SIG_DFL [] 0)
  10 --- {TERM USER 99}
  10 «+++ killed by SIGTERM +++¦CALL»`,
);
pair(
  "deliver.terminate",
  "a handled signal does not",
  `
  10 SET(TERM «SIG_DFL¦0x1000» [] 0)
  10 --- {TERM USER 99}
  10 +++ killed by SIGTERM +++ <-`,
);
pair("deliver.terminate", "a traced task is shown the signal first", `10 +++ killed by «SIGKILL¦SIGTERM» +++`);
pair("action.default", "SIGCHLD never kills", `10 --- {«TERM¦CHLD» USER 99}\n10 +++ killed by SIG«TERM¦CHLD» +++ <-`);
pair("action.default", "SIGTERM dumps no core", `10 --- {TERM USER 99}\n10 +++ killed by SIGTERM «¦(core dumped) »+++`);
pair(
  "generate.fatal",
  "SIGKILL cannot be outlived",
  `
  10 FORK = 11
  10 kill(11, «SIGWINCH¦SIGKILL») = 0
  11 CALL
  11 «--- {WINCH USER 10}¦CALL» <-`.replace("11 CALL", "11 getuid(...\n11 <... getuid resumed>) = 0"),
);
pair("generate.fatal", "SIGKILL has no delivery", `10 --- {«TERM¦KILL» USER 99}`);

pair(
  "wake.recalculate",
  "a signal to oneself comes before the next call",
  `
  10 HANDLE(HUP)
  10 kill(10, SIGHUP) = 0
  10 «--- {HUP USER 10}¦CALL»`,
);
pair(
  "wake.recalculate",
  "so does one that is unblocked",
  `
  10 HANDLE(HUP)
  10 BLOCK[HUP]
  10 tgkill(10, 10, SIGHUP) = 0
  10 UNBLOCK[HUP]
  10 «--- {HUP TKILL 10}¦CALL»`,
);
pair(
  "wake.recalculate",
  "one from elsewhere may be a call late, but not two",
  `
  10 HANDLE(HUP)
  10 FORK = 11
  11 kill(10, SIGHUP) = 0
  10 CALL
  10 «--- {HUP USER 11}¦CALL»`,
);
pair(
  "wake.recalculate",
  "some thread must take a signal for the process",
  `
  10 HANDLE(HUP)
  10 THREAD = 11
  10 kill(10, SIGHUP) = 0
  10 CALL
  10 CALL
  11 CALL
  11 «--- {HUP USER 10}¦CALL»
  10 CALL`,
);

pair("restart.class", "pause", `10 pause() = ? «ERESTARTNOHAND¦ERESTARTSYS»`);
pair("restart.class", "epoll_wait", `10 epoll_wait(3, 0x7ffc00000000, 1, -1) = «-1 EINTR¦? ERESTARTSYS»`);
pair("restart.class", "a call that never sleeps", `10 «fsync(3)¦getppid()» = -1 EINTR`);
pair(
  "restart.no-handler",
  "the same call",
  `
  10 read(0, 0x7ffc00000000, 1) = ? ERESTARTSYS
  10 --- {WINCH KERNEL}
  10 «read(0, "x", 1) = 1¦CALL»`,
);
pair(
  "restart.no-handler",
  "restart_syscall",
  `
  10 poll(NULL, 0, 100) = ? ERESTART_RESTARTBLOCK
  10 «restart_syscall(<... resuming interrupted poll ...>)¦poll(NULL, 0, 100)» = 0`,
);
const interrupted = (flags: string, call: string) => `10 SET(HUP 0x1000 [] ${flags})\n10 ${call}\n10 --- {HUP USER 99}`;
const READ = "read(0, 0x7ffc00000000, 1) = ? ERESTARTSYS";
pair("restart.after-handler", "SA_RESTART restarts", `${interrupted("SA_RESTART", READ)}\n10 RETURN[] = «0¦-1 EINTR»`);
pair(
  "restart.after-handler",
  "and the call is made",
  `${interrupted("SA_RESTART", READ)}\n10 RETURN[] = 0\n10 «read(0, "x", 1) = 1¦CALL»`,
);
pair("restart.after-handler", "without it, EINTR", `${interrupted("0", READ)}\n10 RETURN[] = «-1 EINTR¦0»`);
pair(
  "restart.after-handler",
  "pause fails even with it",
  `${interrupted("SA_RESTART", "pause() = ? ERESTARTNOHAND")}\n10 RETURN[] = «-1 EINTR¦34»`,
);
legal("a handler with SA_SIGINFO may edit the result", `${interrupted("SA_SIGINFO", READ)}\n10 RETURN[] = 42\n10 CALL`);
legal(
  "a partial transfer returns its count",
  `${interrupted("SA_RESTART", 'write(1, "xy", 2) = 1')}\n10 RETURN[] = 1\n10 CALL`,
);
legal(
  "a handler need not return",
  `${interrupted("0", READ)}\n10 SETMASK[]\n10 --- {HUP USER 99}\n10 RETURN[] = 0\n10 CALL`,
);

pair(
  "job.stop",
  "only a stop signal stops",
  `10 SET(TSTP «SIG_DFL¦SIG_IGN» [] 0)\n10 --- {TSTP KERNEL}\n10 --- stopped by SIGTSTP --- <-`,
);
pair(
  "job.continue",
  "only SIGCONT continues",
  `
  10 --- {STOP USER 99}
  10 --- stopped by SIGSTOP ---
  10 «--- {CONT USER 99}¦CALL»`,
);
legal("SIGCONT can overtake a stop", `10 --- {STOP USER 99}\n10 --- {CONT USER 99}\n10 CALL`);
legal("an orphaned group does not stop for SIGTSTP", `10 SET(TSTP SIG_DFL [] 0)\n10 --- {TSTP KERNEL}\n10 CALL`);
