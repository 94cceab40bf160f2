import { legal, pair } from "./logs.ts";

pair("mask.change", "blocking adds", `10 BLOCK[HUP]\n10 BLOCK[INT]\n10 MASK[«HUP INT¦INT»]`);
pair("mask.change", "unblocking takes away", `10 BLOCK[HUP INT]\n10 UNBLOCK[INT]\n10 MASK[«HUP¦HUP INT»]`);
pair("mask.change", "a bad request fails", `10 rt_sigprocmask(0x63 /* SIG_??? */, [HUP], NULL, 8) = «-1 EINVAL¦0»`);
pair(
  "mask.change",
  "a bad address for the old mask leaves the change made",
  `
  10 rt_sigprocmask(SIG_BLOCK, [HUP], 0x8, 8) = -1 EFAULT
  10 MASK[«HUP¦»]`,
);
pair("mask.change", "each thread has its own", `10 THREAD = 11\n11 BLOCK[HUP]\n10 MASK[«¦HUP»]`);
pair("mask.unblockable", "in a mask", `10 BLOCK[KILL HUP]\n10 MASK[HUP«¦ KILL»]`);
pair("mask.unblockable", "in sa_mask", `10 SET(HUP 0x1000 [STOP] 0)\n10 OLD(HUP 0x1000 [«¦STOP»] 0)`);
pair("mask.pending", "one that is left out", `10 BLOCK[HUP]\n10 kill(10, SIGHUP) = 0\n10 PENDING[«HUP¦»]`);
pair("mask.pending", "one that is not blocked", `10 BLOCK[HUP]\n10 PENDING[«HUP¦INT»]`);
pair(
  "mask.restore",
  "a call that succeeds lets nothing in",
  `
  10 HANDLE(HUP)
  10 BLOCK[HUP]
  10 ppoll([{fd=3, events=POLLIN}], 1, NULL, [], 8) = «? ERESTARTNOHAND¦1 ([{fd=3, revents=POLLIN}])»
  10 --- {HUP USER 99} <-`,
);
pair(
  "mask.restore",
  "the old mask returns if no handler runs",
  `
  10 SET(HUP SIG_IGN [] 0)
  10 BLOCK[HUP]
  10 epoll_pwait(3, 0x7ffc00000000, 1, -1, 0x7ffc00000100, 8) = -1 EINTR
  10 --- {HUP USER 99}
  10 MASK[«HUP¦»]`,
);
pair(
  "mask.temporary",
  "a handler runs under sigsuspend's mask",
  `
  10 HANDLE(HUP)
  10 rt_sigsuspend([INT], 8) = ? ERESTARTNOHAND
  10 --- {HUP USER 99}
  10 MASK[HUP« INT¦»]`,
);

pair("action.set", "the old handler", `10 HANDLE(HUP)\n10 OLD(HUP «0x1000¦SIG_DFL» [] 0)`);
pair("action.set", "the old flags", `10 SET(HUP 0x1000 [] SA_RESTART)\n10 OLD(HUP 0x1000 [] «SA_RESTART¦0»)`);
pair("action.set", "an inherited action is learnt", `10 OLD(HUP SIG_IGN [] 0)\n10 OLD(HUP «SIG_IGN¦SIG_DFL» [] 0)`);
pair("action.set", "threads share actions", `10 THREAD = 11\n11 HANDLE(HUP)\n10 OLD(HUP «0x1000¦SIG_DFL» [] 0)`);
pair(
  "action.set",
  "a change in flight may show, or not",
  `
  10 THREAD = 11
  11 rt_sigaction(SIGHUP, {sa_handler=0x1000, sa_mask=[], sa_flags=0},...
  10 OLD(HUP SIG_DFL [] 0)
  10 OLD(HUP «0x1000¦0x2000» [] 0)
  11 <... rt_sigaction resumed>NULL, 8) = 0`,
);
pair("action.uncatchable", "SIGKILL", `10 SET(«TERM¦KILL» SIG_IGN [] 0)`);
pair(
  "action.discard",
  "SIG_IGN discards what is pending",
  `
  10 BLOCK[HUP]
  10 kill(10, SIGHUP) = 0
  10 SET(HUP «0x1000¦SIG_IGN» [] 0)
  10 WAIT[HUP] {HUP USER 10} = 1 (SIGHUP) <-`,
);
legal(
  "a discarded signal need not arrive",
  `
  10 BLOCK[WINCH]
  10 kill(10, SIGWINCH) = 0
  10 SET(WINCH SIG_DFL [] 0)
  10 PENDING[]`,
);
pair(
  "action.alt-stack",
  "the old stack",
  `
  10 sigaltstack({ss_sp=0x5000, ss_flags=0, ss_size=8192}, NULL) = 0
  10 sigaltstack(NULL, {ss_sp=«0x5000¦0x6000», ss_flags=0, ss_size=8192}) = 0`,
);
pair(
  "action.alt-stack",
  "a new thread has none",
  `
  10 sigaltstack({ss_sp=0x5000, ss_flags=0, ss_size=8192}, NULL) = 0
  10 «FORK¦THREAD» = 11
  11 sigaltstack(NULL, {ss_sp=0x5000, ss_flags=0, ss_size=8192}) = 0 <-`,
);

pair("create.mask", "fork", `10 BLOCK[HUP]\n10 FORK = 11\n11 MASK[«HUP¦»]`);
pair(
  "create.mask",
  "a child that runs before its clone returns",
  `
  10 THREAD = 11
  10 BLOCK[HUP]
  10 clone(child_stack=NULL, flags=SIGCHLD...
  11 clone(child_stack=NULL, flags=SIGCHLD...
  12 MASK[«¦HUP»]
  10 <... clone resumed>) = 13
  11 <... clone resumed>) = 12`,
);
pair("exec.actions", "handlers go", `10 HANDLE(HUP)\n10 EXEC\n10 OLD(HUP «SIG_DFL¦0x1000» [] 0)`);
pair("exec.actions", "SIG_IGN stays", `10 SET(HUP SIG_IGN [] SA_RESTART)\n10 EXEC\n10 OLD(HUP «SIG_IGN¦SIG_DFL» [] 0)`);
pair(
  "mask.change",
  "a thread that calls exec brings its own mask",
  `
  10 THREAD = 11
  11 BLOCK[HUP]
  10 pause(...
  11 execve("./b", ["b"], 0x7ffc00000000 /* 1 var */...
  10 <... pause resumed>) = ?
  10 +++ superseded by execve in pid 11 +++
  10 <... execve resumed>) = 0
  10 MASK[«HUP¦»]`,
);
