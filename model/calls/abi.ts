// The numbers that scenarios pass to calls and get back. They are x86-64 glibc's under every profile.

export const ERRNO = {
  EPERM: 1,
  ENOENT: 2,
  ESRCH: 3,
  EINTR: 4,
  EIO: 5,
  EBADF: 9,
  ECHILD: 10,
  EAGAIN: 11,
  EWOULDBLOCK: 11,
  ENOMEM: 12,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  EINVAL: 22,
  EMFILE: 24,
  EPIPE: 32,
  EDEADLK: 35,
  ENOSYS: 38,
  ENOTSUP: 95,
  EISCONN: 106,
  ETIMEDOUT: 110,
  ECONNREFUSED: 111,
  EALREADY: 114,
  EINPROGRESS: 115,
  /** Only i5/OS has this one, and this is its number there. */
  ENOTSIGINIT: 3516,
} as const;

export const SIG_ERR = -1;
export const SIG_HOLD = 2;

export const SV = { ONSTACK: 1, INTERRUPT: 2, RESETHAND: 4 } as const;

/** SFD_NONBLOCK and SFD_CLOEXEC have the same values. */
export const O = { NONBLOCK: 0o4000, CLOEXEC: 0o2000000 } as const;

/** The idtypes of waitid. */
export const P = { ALL: 0, PID: 1, PGID: 2 } as const;

export const CLOCK = {
  REALTIME: 0,
  MONOTONIC: 1,
  PROCESS_CPUTIME_ID: 2,
  THREAD_CPUTIME_ID: 3,
  BOOTTIME: 7,
} as const;

export const ITIMER = { REAL: 0, VIRTUAL: 1, PROF: 2 } as const;

export const TIMER_ABSTIME = 1;
export const RLIMIT_SIGPENDING = 11;
