// handler-before-exec. Nearly every fork leaves an opening for this, so it is reported only when it happens.
import { RESERVED } from "../../model/calls/library.ts";
import { SIGCHLD } from "../../model/signals.ts";
import { ALL_SIGNALS, type SigSet } from "../../model/sigset.ts";
import type { Leave } from "../events.ts";
import type { Fact } from "../verify/facts.ts";
import { spellSignal } from "../verify/spelling.ts";
import type { HandlerFrame, Process, Task } from "../verify/tasks.ts";
import { evidence } from "../verify/violation.ts";
import { type Detector, execed, OWN_DOING, type Watch } from "./watch.ts";

/** A process that has been forked, and has not called exec. */
interface Child {
  /** The signals whose actions are still its parent's. */
  inherited: SigSet;
  handled?: HandlerFrame;
}

export class ForkHandlers implements Detector {
  private readonly children = new WeakMap<Process, Child>();

  constructor(private readonly watch: Watch) {}

  fact(fact: Fact): void {
    if (fact.kind === "born") {
      const [parent, child] = [fact.creator.process, fact.task.process];
      // A process that has children of its own has a use for SIGCHLD.
      this.adopt(parent, SIGCHLD);
      if (child !== parent) this.children.set(child, { inherited: ALL_SIGNALS.minus(OWN_DOING).minus(RESERVED) });
    } else if (fact.kind === "handler") {
      const { task, frame } = fact;
      const child = this.children.get(task.process);
      if (child?.inherited.has(frame.signal) && this.watch.disposes(task, frame.signal, "handle"))
        child.handled ??= frame;
    }
  }

  leave(event: Leave, { process }: Task): void {
    const { call } = event;
    if (call?.op === "sigaction" && call.action !== null) this.adopt(process, call.signal);
    if (execed(event) === undefined) return;
    const frame = this.children.get(process)?.handled;
    this.children.delete(process);
    if (!frame) return;
    this.watch.tally.report(process, {
      kind: "handler-before-exec",
      subject: frame.signal,
      happened: true,
      place: frame.place,
      message: `the parent's handler for ${spellSignal(frame.signal)} runs in the child, between fork and exec`,
      related: [
        evidence(frame.installed, "the parent installs it here"),
        evidence(process.bornPlace, "the child is made here"),
        evidence(event, "it becomes another program only here"),
      ],
    });
  }

  private adopt(process: Process, sig: number): void {
    const child = this.children.get(process);
    if (child) child.inherited = child.inherited.without(sig);
  }
}
