import { ConcreteKernel, type Kernel } from "../kernel.ts";
import type { Context } from "../rule.ts";
import { SIGALRM, type Signal } from "../signals.ts";
import type { Process, Thread } from "../state.ts";
import { repeatRealTimer } from "./schedules.ts";
import type { System, SystemProcess } from "./system.ts";

/** The kernel over a whole system. */
export class SystemKernel extends ConcreteKernel {
  declare readonly world: System;

  constructor(
    system: System,
    variants: Context["variants"],
    choose: Context["choose"],
    /** The id for a new process or thread: above 2, not `idInUse`, and best not one that the program remembers. */
    readonly freshId: () => number,
    note?: Kernel["note"],
    applied?: Context["applied"],
  ) {
    super(system, variants, choose, note, applied);
  }

  override processOf(thread: Thread): SystemProcess {
    return super.processOf(thread) as SystemProcess;
  }

  tookShared(process: Process, sig: Signal): void {
    if (sig === SIGALRM) repeatRealTimer(this.world, process as SystemProcess);
  }
}
