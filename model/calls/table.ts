// Every call that a scenario can make.
import type { Behaviour } from "./caller.ts";
import { ENABLING_CALLS } from "./enabling.ts";
import { HANDLING_CALLS } from "./handling.ts";
import { IO_CALLS } from "./io.ts";
import type { CallName } from "./names.ts";
import { PROCESS_CALLS } from "./processes.ts";
import { SIGNALLING_CALLS } from "./signalling.ts";
import { TIME_CALLS } from "./time.ts";
import { WAITING_CALLS } from "./waiting.ts";

export const BEHAVIOURS: Readonly<Record<CallName, Behaviour>> = {
  ...HANDLING_CALLS,
  ...SIGNALLING_CALLS,
  ...WAITING_CALLS,
  ...ENABLING_CALLS,
  ...PROCESS_CALLS,
  ...IO_CALLS,
  ...TIME_CALLS,
};
