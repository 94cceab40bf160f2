// Logs for timing `verify`, made up so that they can be of any length. Linux could have produced each.

const FIRST_PID = 1000;
const HANDLER = "{sa_handler=0x401200, sa_mask=[], sa_flags=SA_RESTORER|SA_RESTART, sa_restorer=0x7f0000042520}";

/** The same numbers on every run. */
function dice(): (sides: number) => number {
  let seed = 1;
  return (sides) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * sides);
  };
}

function* compiler(pid: number, job: number): Generator<string> {
  yield `${pid} rt_sigprocmask(SIG_SETMASK, [], NULL, 8) = 0`;
  yield `${pid} execve("/usr/bin/cc", ["cc", "-c", "part${job}.c"], 0x7ffd42f222a0 /* 12 vars */) = 0`;
  yield `${pid} rt_sigaction(SIGINT, ${HANDLER}, {sa_handler=SIG_DFL, sa_mask=[], sa_flags=0}, 8) = 0`;
  for (let i = 0; i < 16; i++) {
    yield `${pid} openat(AT_FDCWD, "/usr/include/header${(job + i) % 97}.h", O_RDONLY|O_CLOEXEC) = 3`;
    yield `${pid} newfstatat(3, "", {st_mode=S_IFREG|0644, st_size=${1000 + job + i}, ...}, AT_EMPTY_PATH) = 0`;
    yield `${pid} read(3, "/* Generated. */\\n#pragma once\\n#i"..., 4096) = ${1000 + (job % 3000)}`;
    yield `${pid} mmap(NULL, 8192, PROT_READ|PROT_WRITE, MAP_PRIVATE|MAP_ANONYMOUS, -1, 0) = 0x7fce24a${10 + i}000`;
    yield `${pid} close(3)                          = 0`;
  }
  yield `${pid} exit_group(0)                     = ?`;
  yield `${pid} +++ exited with 0 +++`;
}

/** A shell that runs one compiler after another. One line in eight bears on signals. */
export function* buildLog(lines: number): Generator<string> {
  const shell = FIRST_PID;
  yield `${shell} execve("/bin/sh", ["sh", "build.sh"], 0x7ffd42f222a0 /* 12 vars */) = 0`;
  yield `${shell} rt_sigaction(SIGCHLD, ${HANDLER}, NULL, 8) = 0`;
  for (let job = 0; job < lines / 92; job++) {
    const pid = shell + 1 + (job % 30_000);
    yield `${shell} rt_sigprocmask(SIG_BLOCK, [INT CHLD], [], 8) = 0`;
    yield `${shell} clone(child_stack=NULL, flags=CLONE_CHILD_CLEARTID|CLONE_CHILD_SETTID|SIGCHLD, child_tidptr=0x7f0000001a10) = ${pid}`;
    yield `${shell} wait4(-1,  <unfinished ...>`;
    yield* compiler(pid, job);
    yield `${shell} <... wait4 resumed>[{WIFEXITED(s) && WEXITSTATUS(s) == 0}], 0, NULL) = ${pid}`;
    yield `${shell} rt_sigprocmask(SIG_SETMASK, [], NULL, 8) = 0`;
    yield `${shell} --- SIGCHLD {si_signo=SIGCHLD, si_code=CLD_EXITED, si_pid=${pid}, si_uid=1000, si_status=0, si_utime=0, si_stime=0} ---`;
    yield `${shell} rt_sigreturn({mask=[]})           = 0`;
  }
  yield `${shell} exit_group(0)                     = ?`;
  yield `${shell} +++ exited with 0 +++`;
}

/** Threads that are all in the middle of calls at once, and that signal each other. */
export function* threadsLog(lines: number, count: number): Generator<string> {
  const roll = dice();
  const tids = Array.from({ length: count }, (_, i) => FIRST_PID + 1 + i);
  const pending = new Set<number>();

  function* call(tid: number, name: string, before: string, after: string, effect?: () => void): Generator<string> {
    yield `${tid} ${name}(${before} <unfinished ...>`;
    effect?.();
    yield `${tid} <... ${name} resumed>${after}) = 0`;
  }

  function* takeSignals(tid: number): Generator<string> {
    while (pending.delete(tid)) {
      yield `${tid} --- SIGUSR1 {si_signo=SIGUSR1, si_code=SI_TKILL, si_pid=${FIRST_PID}, si_uid=1000} ---`;
      yield* call(tid, "rt_sigreturn", "{mask=[]}", "");
    }
  }

  function* worker(tid: number): Generator<string, never> {
    for (;;) {
      yield* call(tid, "rt_sigprocmask", "SIG_BLOCK, [USR1], ", "[], 8");
      const target = tids[roll(count)] as number;
      yield* call(tid, "tgkill", `${FIRST_PID}, ${target}, SIGUSR1`, "", () => pending.add(target));
      yield* call(tid, "rt_sigprocmask", "SIG_SETMASK, [], ", "NULL, 8");
      for (let i = 0; i < 8; i++) {
        yield* takeSignals(tid);
        yield* call(tid, "futex", "0x7f0000003000, FUTEX_WAKE_PRIVATE, 1", "");
      }
      yield* takeSignals(tid);
    }
  }

  const flags = "CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_SIGHAND|CLONE_THREAD|CLONE_SYSVSEM";
  yield `${FIRST_PID} execve("./server", ["./server"], 0x7ffd42f222a0 /* 12 vars */) = 0`;
  yield `${FIRST_PID} rt_sigaction(SIGUSR1, ${HANDLER}, NULL, 8) = 0`;
  for (const tid of tids) yield `${FIRST_PID} clone(child_stack=0x7f0000${tid}ff0, flags=${flags}) = ${tid}`;
  const workers = tids.map(worker);
  for (let line = count + 2; line < lines; line++) yield workers[roll(count)]?.next().value as string;
}
