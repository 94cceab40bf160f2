// Handlers that nest, jump away, switch stacks or mend a fault.
#include "stress.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <ucontext.h>

static void pester_parent(void) {
  REPEAT(120) {
    kill(getppid(), ONE_OF(SIGUSR1, SIGUSR2, SIGHUP));
    nap(below(600));
  }
}

static __thread sigjmp_buf landing;
static __thread volatile int may_jump;

static void jump(int sig) {
  if (!may_jump || !below(3)) return;
  may_jump = 0;
  siglongjmp(landing, sig);
}

static void *jumper(void *unused) {
  while (!done) {
    if (!sigsetjmp(landing, below(2))) {
      may_jump = 1;
      if (below(2)) ppoll(NULL, 0, &(struct timespec){0, 2000000}, SET(SIGHUP));
      else nap(2000);
      may_jump = 0;
    }
    if (below(2)) unblock(SET(SIGUSR1, SIGUSR2, SIGHUP));
  }
  return unused;
}

static void under_fire(void (*handler)(int), int flags, void *(*body)(void *)) {
  pthread_t threads[3];
  REPEAT(3) handle((int[]){SIGUSR1, SIGUSR2, SIGHUP}[i], handler, flags | (i ? 0 : SA_NODEFER));
  spawn(pester_parent);
  start_threads(threads, 3, body);
  block(SET(SIGUSR1, SIGUSR2, SIGHUP));
  reap_all();
  finish_threads(threads, 3, 0);
}

WORKLOAD(longjmp_out) { under_fire(jump, 0, jumper); }

static void meddle(int sig) {
  static __thread volatile int depth;
  stack_t stack;
  sigaltstack(NULL, &stack);
  if (!below(4)) sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
  if (!below(3)) unblock(SET(sig));
  if (!below(3)) block(SET(SIGTERM, SIGUSR2));
  if (++depth < 4 && !below(3)) raise(ONE_OF(SIGUSR1, SIGUSR2, SIGHUP));
  depth--;
}

static void *on_own_stack(void *unused) {
  enum { SIZE = 1 << 20, AUTODISARM = 1 << 31 };
  void *memory = malloc(SIZE);
  while (!done) {
    sigaltstack(&(stack_t){memory, ONE_OF(0, 0, AUTODISARM, SS_DISABLE), ONE_OF(SIZE, SIZE, 16)}, &(stack_t){0});
    nap(2000);
  }
  return unused;
}

WORKLOAD(alternate_stacks) { under_fire(meddle, SA_ONSTACK, on_own_stack); }

static void edit_mask(int sig, siginfo_t *info, void *context) {
  sigset_t *saved = &((ucontext_t *)context)->uc_sigmask;
  (below(3) ? sigdelset : sigaddset)(saved, ONE_OF(SIGUSR1, SIGUSR2, SIGHUP));
  (void)sig, (void)info;
}

WORKLOAD(edited_frames) { under_fire((void (*)(int))(void *)edit_mask, SA_SIGINFO, jumper); }

static ucontext_t fibres[4];
static volatile int running, switches;

static void preempt(int sig) {
  int from = running;
  running = (from + 1 + below(3)) % 4;
  switches++;
  swapcontext(&fibres[from], &fibres[running]);
  (void)sig;
}

static void fibre(void) {
  unblock(SET(SIGALRM));
  while (switches < 80) {
    if (below(2)) pause();
    else nap(1000);
  }
  _exit(0);
}

// Frames return in another order than they were made.
WORKLOAD(swapcontext_scheduler) {
  block(SET(SIGALRM));
  for (int n = 1; n < 4; n++) {
    getcontext(&fibres[n]);
    fibres[n].uc_stack = (stack_t){malloc(1 << 18), 0, 1 << 18};
    sigaddset(&fibres[n].uc_sigmask, SIGRTMIN + n);
    makecontext(&fibres[n], fibre, 0);
  }
  handle(SIGALRM, preempt, 0);
  ualarm(3000, 3000);
  fibre();
}

static void fork_here(int sig) {
  if (sig != SIGHUP || fork() != 0) return;
  if (below(2)) execl("/proc/self/exe", "stress", "inherit", NULL);
  done = 1;
}

WORKLOAD(fork_in_handler) { under_fire(fork_here, SA_RESTART, sleepy); }

static void leave_fault(int sig) { siglongjmp(landing, sig); }

static void *fault_often(void *unused) {
  volatile char *beyond = mmap(NULL, 4096, PROT_READ, MAP_SHARED, memfd_create("empty", 0), 0);
  sigaltstack(&(stack_t){malloc(1 << 18), 0, 1 << 18}, NULL);
  for (volatile int n = 0; n < 40; n++) {
    if (sigsetjmp(landing, 1)) continue;
    switch (below(5)) {
    case 0: *beyond = 1; break;
    case 1: (void)*beyond; break;
    case 2: __builtin_trap();
    case 3: syscall(SYS_getpriority, 0, 0); break;
    case 4: kill(getpid(), SIGUSR1);
    }
  }
  return unused;
}

WORKLOAD(faults) {
  pthread_t threads[4];
  struct sock_filter trap_getpriority[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_getpriority, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT(trap_getpriority), trap_getpriority});
  REPEAT(5) handle((int[]){SIGSEGV, SIGBUS, SIGILL, SIGTRAP, SIGSYS}[i], leave_fault, SA_ONSTACK);
  handle(SIGUSR1, nothing, 0);
  start_threads(threads, 4, fault_often);
  finish_threads(threads, 4, 0);
  block(SET(SIGSYS));
  syscall(SYS_getpriority, 0, 0);
}
