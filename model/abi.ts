// The numbers that x86-64 Linux gives to flags and codes.

export const SIG = { BLOCK: 0, UNBLOCK: 1, SETMASK: 2 } as const;

export const SIG_DFL = 0;
export const SIG_IGN = 1;

export const SA = {
  NOCLDSTOP: 1,
  NOCLDWAIT: 2,
  SIGINFO: 4,
  UNSUPPORTED: 0x400,
  EXPOSE_TAGBITS: 0x800,
  RESTORER: 0x04000000,
  ONSTACK: 0x08000000,
  RESTART: 0x10000000,
  NODEFER: 0x40000000,
  /** Bit 31, as a C int has it. */
  RESETHAND: 1 << 31,
} as const;

export const SS = { ONSTACK: 1, DISABLE: 2, AUTODISARM: 1 << 31 } as const;

export const SI = {
  USER: 0,
  KERNEL: 0x80,
  QUEUE: -1,
  TIMER: -2,
  MESGQ: -3,
  ASYNCIO: -4,
  SIGIO: -5,
  TKILL: -6,
} as const;

export const CLD = { EXITED: 1, KILLED: 2, DUMPED: 3, TRAPPED: 4, STOPPED: 5, CONTINUED: 6 } as const;

/** Options of wait4 and waitid. WUNTRACED is WSTOPPED; the last three are spelt __WNOTHREAD, __WALL and __WCLONE. */
export const W = {
  NOHANG: 1,
  STOPPED: 2,
  EXITED: 4,
  CONTINUED: 8,
  NOWAIT: 0x01000000,
  NOTHREAD: 0x20000000,
  ALL: 0x40000000,
  CLONE: 1 << 31,
} as const;

export const CLONE = {
  VM: 0x100,
  FILES: 0x400,
  SIGHAND: 0x800,
  PIDFD: 0x1000,
  VFORK: 0x4000,
  PARENT: 0x8000,
  THREAD: 0x10000,
  UNTRACED: 0x800000,
  NEWUSER: 0x10000000,
  NEWPID: 0x20000000,
} as const;
