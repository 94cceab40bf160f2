import { legal, pair } from "./logs.ts";

pair(
  "generate.queue",
  "a child does not inherit pending signals",
  `
  10 BLOCK[HUP]
  10 kill(10, SIGHUP) = 0
  10 FORK = 11
  «10¦11» WAIT[HUP] {HUP USER 10} = 1 (SIGHUP)`,
);
pair(
  "generate.queue",
  "a signal for one thread does not go to another",
  `
  10 BLOCK[HUP]
  10 THREAD = 11
  10 tgkill(10, 11, SIGHUP) = 0
  «11¦10» WAIT[HUP] {HUP TKILL 10} = 1 (SIGHUP)`,
);
pair(
  "generate.coalesce",
  "two kills, one signal",
  `
  10 BLOCK[HUP]
  10 kill(10, SIGHUP) = 0
  10 kill(10, SIGHUP) = 0
  10 WAIT[HUP] {HUP USER 10} = 1 (SIGHUP)
  10 WAIT[HUP] «EMPTY¦{HUP USER 10} = 1 (SIGHUP)»`,
);
pair(
  "generate.coalesce",
  "the first siginfo is kept",
  `
  10 BLOCK[HUP]
  10 QUEUE(10 HUP 10 1) = 0
  10 QUEUE(10 HUP 10 2) = 0
  10 WAIT[HUP] {HUP QUEUE 10 «1¦2»} = 1 (SIGHUP)`,
);
legal(
  "a standard signal can be pending in both queues",
  `
  10 BLOCK[HUP]
  10 kill(10, SIGHUP) = 0
  10 tgkill(10, 10, SIGHUP) = 0
  10 WAIT[HUP] {HUP TKILL 10} = 1 (SIGHUP)
  10 WAIT[HUP] {HUP USER 10} = 1 (SIGHUP)`,
);
legal(
  "an outsider's signal can swallow ours",
  `
  10 BLOCK[HUP]
  10 kill(10, SIGHUP) = 0
  10 WAIT[HUP] {HUP USER 99} = 1 (SIGHUP)
  10 WAIT[HUP] EMPTY`,
);
for (const second of ["EMPTY", "{HUP USER 11} = 1 (SIGHUP)"]) {
  legal(
    `a kill that races with the dequeue may merge or not: ${second}`,
    `
    10 BLOCK[HUP]
    10 FORK = 11
    11 kill(10, SIGHUP) = 0
    10 rt_sigtimedwait([HUP],...
    11 kill(10, SIGHUP) = 0
    10 <... rt_sigtimedwait resumed>{HUP USER 11}, NULL, 8) = 1 (SIGHUP)
    10 WAIT[HUP] ${second}`,
  );
}
pair("generate.overflow", "kill never fails for lack of room", `10 «tgkill(10, 10¦kill(10», SIGRT_2) = -1 EAGAIN`);
pair(
  "sigwait.accept",
  "real-time kills merge only at the limit",
  `
  10 BLOCK[RT_2]
  10 «prlimit64(0, RLIMIT_SIGPENDING, {rlim_cur=1, rlim_max=1}, NULL) = 0¦CALL»
  10 kill(10, SIGRT_2) = 0
  10 kill(10, SIGRT_2) = 0
  10 WAIT[RT_2] {RT_2 USER 10} = 34 (SIGRT_2)
  10 WAIT[RT_2] EMPTY <-`,
);

pair("kill.valid", "a number that is no signal", `10 kill(10, 65) = «-1 EINVAL¦0»`);
pair(
  "kill.siginfo",
  "tgkill's code",
  `10 BLOCK[HUP]\n10 tgkill(10, 10, SIGHUP) = 0\n10 WAIT[HUP] {HUP «TKILL¦USER» 10} = 1 (SIGHUP)`,
);
pair("kill.targets", "a live process exists", `10 FORK = 11\n11 CALL\n10 kill(«12¦11», 0) = -1 ESRCH`);
pair("kill.forgery", "only to oneself", `10 FORK = 11\n10 rt_sigqueueinfo(11, SIGHUP, {HUP USER 5}) = «-1 EPERM¦0»`);
pair(
  "sigwait.accept",
  "a group's signal reaches every member",
  `
  10 BLOCK[HUP]
  10 setpgid(0, 0) = 0
  10 FORK = 11
  11 «setsid() = 11¦CALL»
  10 kill(-10, SIGHUP) = 0
  11 WAIT[HUP] EMPTY <-`,
);
pair(
  "generate.queue",
  "and nobody else",
  `
  10 BLOCK[HUP]
  10 setpgid(0, 0) = 0
  10 FORK = 11
  11 «CALL¦setsid() = 11»
  10 kill(0, SIGHUP) = 0
  11 WAIT[HUP] {HUP USER 10} = 1 (SIGHUP) <-`,
);
legal(
  "a group's signal can reach a child that is being made",
  `
  10 BLOCK[HUP]
  10 FORK = 11
  11 clone(child_stack=NULL, flags=SIGCHLD...
  10 kill(0, SIGHUP) = 0
  11 <... clone resumed>) = 12
  12 WAIT[HUP] {HUP USER 10} = 1 (SIGHUP)`,
);
pair(
  "sigwait.accept",
  "through a pidfd",
  `
  10 BLOCK[HUP]
  10 pidfd_open(10, 0) = 3
  10 pidfd_send_signal(3, SIGHUP, NULL, 0) = 0
  10 WAIT[HUP] «{HUP USER 10} = 1 (SIGHUP)¦EMPTY»`,
);

pair(
  "dequeue.order",
  "lowest first",
  `
  10 BLOCK[HUP INT]
  10 kill(10, SIGINT) = 0
  10 kill(10, SIGHUP) = 0
  10 WAIT[HUP INT] «{HUP USER 10} = 1 (SIGHUP)¦{INT USER 10} = 2 (SIGINT)»`,
);
pair(
  "dequeue.order",
  "fault signals before all",
  `
  10 BLOCK[HUP SEGV]
  10 kill(10, SIGHUP) = 0
  10 kill(10, SIGSEGV) = 0
  10 WAIT[HUP SEGV] «{SEGV USER 10} = 11 (SIGSEGV)¦{HUP USER 10} = 1 (SIGHUP)»`,
);
legal(
  "POSIX leaves the order of standard signals open",
  `
  10 BLOCK[HUP INT]
  10 kill(10, SIGHUP) = 0
  10 kill(10, SIGINT) = 0
  10 WAIT[HUP INT] {INT USER 10} = 2 (SIGINT)`,
  { recordedWith: "-f", profile: "posix" },
);
pair(
  "dequeue.thread-first",
  "whatever the numbers",
  `
  10 BLOCK[HUP INT]
  10 kill(10, SIGHUP) = 0
  10 tgkill(10, 10, SIGINT) = 0
  10 WAIT[HUP INT] «{INT TKILL 10} = 2 (SIGINT)¦{HUP USER 10} = 1 (SIGHUP)»`,
);
pair(
  "dequeue.fifo",
  "oldest first",
  `
  10 BLOCK[RT_2]
  10 QUEUE(10 RT_2 10 1) = 0
  10 QUEUE(10 RT_2 10 2) = 0
  10 WAIT[RT_2] {RT_2 QUEUE 10 «1¦2»} = 34 (SIGRT_2)`,
);
pair(
  "dequeue.fifo",
  "with the value that was sent",
  `
  10 BLOCK[RT_2]
  10 QUEUE(10 RT_2 10 1) = 0
  10 WAIT[RT_2] {RT_2 QUEUE 10 «1¦7»} = 34 (SIGRT_2)`,
);
pair(
  "dequeue.fifo",
  "another thread may have taken the older one and not yet said so",
  `
  10 BLOCK[RT_2]
  10 THREAD = 11
  10 QUEUE(10 RT_2 10 1) = 0
  10 QUEUE(10 RT_2 10 2) = 0
  11 rt_sigtimedwait([RT_2],...
  10 WAIT[RT_2] {RT_2 QUEUE 10 2} = 34 (SIGRT_2) <-
  11 <... rt_sigtimedwait resumed>«{RT_2 QUEUE 10 1}¦{RT_2 USER 99}», NULL, 8) = 34 (SIGRT_2)`,
);
pair(
  "dequeue.fifo",
  "exactly one waiter gets it",
  `
  10 BLOCK[RT_2]
  10 THREAD = 11
  11 rt_sigtimedwait([RT_2],...
  10 kill(10, SIGRT_2) = 0
  10 WAIT[RT_2] {RT_2 USER 10} = 34 (SIGRT_2)
  11 <... rt_sigtimedwait resumed>«0x7ffc00000000, NULL, 8) = -1 EINTR¦{RT_2 USER 10}, NULL, 8) = 34 (SIGRT_2)»`,
);
legal(
  "sends that overlap queue in either order",
  `
  10 BLOCK[RT_2]
  10 FORK = 11
  11 rt_sigqueueinfo(10, SIGRT_2, {RT_2 QUEUE 11 1}...
  10 QUEUE(10 RT_2 10 2) = 0
  11 <... rt_sigqueueinfo resumed>) = 0
  10 WAIT[RT_2] {RT_2 QUEUE 11 1} = 34 (SIGRT_2)
  10 WAIT[RT_2] {RT_2 QUEUE 10 2} = 34 (SIGRT_2)`,
);

pair("sigwait.set", "only its own set", `10 WAIT[«HUP¦INT»] {HUP USER 99} = 1 (SIGHUP)`);
pair("sigwait.empty-handed", "no timeout", `10 rt_sigtimedwait([HUP], 0x7ffc00000000, NULL, 8) = -1 «EINTR¦EAGAIN»`);
pair(
  "sigwait.accept",
  "each wait without a siginfo takes just one",
  `
  10 BLOCK[RT_2]
  10 QUEUE(10 RT_2 10 1) = 0
  10 QUEUE(10 RT_2 10 2) = 0
  10 rt_sigtimedwait([RT_2], NULL, NULL, 8) = 34 (SIGRT_2)
  10 «rt_sigtimedwait([RT_2], NULL, NULL, 8) = 34 (SIGRT_2)¦CALL»
  10 WAIT[RT_2] EMPTY <-`,
);
pair(
  "sigwait.accept",
  "a signalfd",
  String.raw`
  10 BLOCK[HUP]
  10 signalfd4(-1, [HUP], 8, SFD_NONBLOCK) = 3
  10 dup(3) = 4
  10 kill(10, SIGHUP) = 0
  10 read(4, «"\1\0\0\0\0\0\0\0\0\0\0\0\n\0\0\0"..., 128) = 128¦0x7ffc00000000, 128) = -1 EAGAIN»
  10 PENDING[]`,
);

pair(
  "job.cancel",
  "SIGCONT discards a stop signal",
  `
  10 BLOCK[CONT TSTP]
  10 kill(10, SIGTSTP) = 0
  10 «CALL¦kill(10, SIGCONT) = 0»
  10 WAIT[TSTP] {TSTP USER 10} = 20 (SIGTSTP) <-`,
);
legal(
  "an outsider's SIGCONT can discard it too",
  `
  10 HANDLE(TSTP)
  10 kill(10, SIGTSTP) = 0
  10 --- {CONT USER 99}
  10 CALL`,
);

const TIMER = `
  10 BLOCK[RT_2]
  10 timer_create(CLOCK_MONOTONIC, {sigev_value={sival_int=7, sival_ptr=0x7}, sigev_signo=SIGRT_2, sigev_notify=SIGEV_SIGNAL}, [0]) = 0`;
const arm = (interval: string) =>
  `10 timer_settime(0, 0, {it_interval={tv_sec=${interval}, tv_nsec=0}, it_value={tv_sec=1, tv_nsec=0}}, NULL) = 0`;
pair("timer.signal", "its own value", `${TIMER}\n${arm("0")}\n10 WAIT[RT_2] {RT_2 TIMER 0 «7¦8»} = 34 (SIGRT_2)`);
pair(
  "timer.signal",
  "only once armed",
  `${TIMER}\n«${arm("0")}¦10 CALL»\n10 WAIT[RT_2] {RT_2 TIMER 0 7} = 34 (SIGRT_2) <-`,
);
pair(
  "timer.signal",
  "a one-shot timer fires once",
  `${TIMER}\n${arm("«1¦0»")}
  10 WAIT[RT_2] {RT_2 TIMER 0 7} = 34 (SIGRT_2)
  10 WAIT[RT_2] {RT_2 TIMER 0 7} = 34 (SIGRT_2) <-`,
);
pair(
  "timer.signal",
  "a child has no timers",
  `${TIMER}\n${arm("1")}\n10 FORK = 11\n«10¦11» WAIT[RT_2] {RT_2 TIMER 0 7} = 34 (SIGRT_2)`,
);
pair("timer.exec", "exec discards its signal", `${TIMER}\n${arm("1")}\n10 PENDING[RT_2]\n10 EXEC\n10 PENDING[«¦RT_2»]`);
legal(
  "a deleted timer's signal shows and never comes",
  `${TIMER}\n${arm("1")}
  10 timer_delete(0) = 0
  10 PENDING[RT_2]
  10 WAIT[RT_2] EMPTY`,
);
pair(
  "mask.pending",
  "a signal sent more often than the verifier remembers is still pending",
  `10 BLOCK[HUP]\n${"10 kill(10, SIGHUP) = 0\n".repeat(2000)}10 PENDING[«HUP¦»]`,
);
legal(
  "a wait that shows no siginfo may have taken the later of two, and returned first",
  `
  10 BLOCK[RT_2]
  10 THREAD = 11
  10 THREAD = 12
  11 rt_sigtimedwait([RT_2], ...
  12 rt_sigtimedwait([RT_2], ...
  10 QUEUE(10 RT_2 10 1) = 0
  10 QUEUE(10 RT_2 10 2) = 0
  12 <... rt_sigtimedwait resumed>NULL, NULL, 8) = 34
  11 <... rt_sigtimedwait resumed>{RT_2 QUEUE 10 1}, NULL, 8) = 34
  10 PENDING[]
  10 CALL`,
);

const HIGHER_FIRST = `
  10 BLOCK[HUP INT]
  10 kill(10, SIGHUP) = 0
  10 kill(10, SIGINT) = 0
  10 WAIT[HUP INT] «{HUP USER 10} = 1¦{INT USER 10} = 2»`;
pair("dequeue.order", "Linux takes the lowest standard signal first", HIGHER_FIRST);
legal("POSIX takes standard signals in any order", HIGHER_FIRST.replace(/«.*¦|»/g, ""), {
  recordedWith: "-f",
  profile: "posix",
});

const SIGHTED = "10 HANDLE(ALRM)\n10 BLOCK[ALRM CONT]\n10 PENDING[ALRM CONT]";
pair(
  "wake.recalculate",
  "what sigpending has shown must arrive, whoever sent it",
  `${SIGHTED}\n10 UNBLOCK[ALRM]\n10 «--- {ALRM KERNEL}¦CALL»\n10 CALL`,
);
pair("mask.pending", "and it stays pending, unless it can be cancelled", `${SIGHTED}\n10 PENDING[«ALRM¦CONT»]`);
pair("sigwait.accept", "or is discarded", `${SIGHTED}\n10 SET(ALRM «SIG_IGN¦SIG_DFL» [] 0)\n10 WAIT[ALRM] EMPTY <-`);
pair("mask.pending", "or another thread may have taken it", `${SIGHTED}\n10 «THREAD¦FORK» = 11\n10 PENDING[] <-`);
