// queue-overflow. A sender that tries again until there is room loses nothing.
import { SI } from "../../model/abi.ts";
import { isRealTime, type Signal } from "../../model/signals.ts";
import type { Leave, Place } from "../events.ts";
import type { Fact } from "../verify/facts.ts";
import { sentHere } from "../verify/pending.ts";
import { spellSignal } from "../verify/spelling.ts";
import type { Process, Task } from "../verify/tasks.ts";
import { evidence, keep } from "../verify/violation.ts";
import { type Detector, Each, type Watch } from "./watch.ts";

export class Overflows implements Detector {
  /** For each signal: the target and the value of the thread's last send, if that was refused. */
  private readonly refused = new Each<Task, Map<Signal, string>>(() => new Map());
  private limit: Place | undefined;

  constructor(private readonly watch: Watch) {}

  /** kill does not fail for lack of room: it leaves the siginfo out, and queues nothing. */
  fact(fact: Fact): void {
    if (fact.kind !== "taken" || !isRealTime(fact.signal) || !this.watch.v.mayOverflow) return;
    const { task, signal, info, place } = fact;
    const sent = task.process.pending.of(signal).findLast((instance) => instance.info?.code === SI.USER);
    if (!sent || info?.code !== SI.USER || info.pid !== 0) return;
    this.watch.tally.report(task.process, {
      kind: "queue-overflow",
      subject: signal,
      happened: true,
      place,
      message: `${spellSignal(signal)} was sent to a full queue, so it has lost its siginfo, and may stand for several`,
      related: [evidence(this.limit, "the limit was set here"), sentHere(sent)],
    });
  }

  leave(event: Leave, task: Task): void {
    const { call, result } = event;
    if (call?.op === "limitPending" && result.kind === "value") this.limit = keep(event);
    const full = result.kind === "error" && result.errno === "EAGAIN";
    if (call?.op !== "send" || !(full || this.refused.has(task))) return;
    const { signal } = call;
    const { process } = task;
    const refused = this.refused.of(task);
    const attempt = JSON.stringify([call.target, call.info?.value]);
    // A refusal counts once the thread has gone on to send something else, or has ended.
    if (refused.get(signal) === attempt) this.watch.tally.drop(process, "queue-overflow", signal);
    else if (refused.has(signal)) this.watch.tally.confirm(process, "queue-overflow", signal);
    refused.delete(signal);
    if (!full) return;
    refused.set(signal, attempt);
    this.hold(process, signal, event);
  }

  private hold(process: Process, signal: Signal, place: Place): void {
    this.watch.tally.hold(process, {
      kind: "queue-overflow",
      subject: signal,
      happened: true,
      place,
      message: `the queue is full, so ${spellSignal(signal)} is refused, and it is not sent again`,
      related: [evidence(this.limit, "the limit was set here")],
    });
  }
}
