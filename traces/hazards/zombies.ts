// zombie-left: a program reaps a child for a SIGCHLD, and does not look for more.
import { SIGCHLD } from "../../model/signals.ts";
import type { Enter, Leave, Place } from "../events.ts";
import type { Fact } from "../verify/facts.ts";
import type { Process, Task } from "../verify/tasks.ts";
import { evidence } from "../verify/violation.ts";
import { isSleep } from "./calls.ts";
import { type Detector, Each, execed, type Watch } from "./watch.ts";

/** What a thread has done about the last SIGCHLD that it took. */
interface Round {
  readonly taken: Place;
  /** The zombies that this SIGCHLD stood for, if there were several. */
  readonly zombies: readonly Process[];
  waits: number;
  /** Set while its last wait has reaped a child. */
  reaped: Place | undefined;
}

export class Zombies implements Detector {
  private readonly rounds = new WeakMap<Task, Round>();
  /** The zombies that have been reported. */
  private readonly known = new WeakSet<Process>();
  /** Whether the process has shown that it reaps more than once for a SIGCHLD. */
  private readonly loops = new Each<Process, boolean>(() => false);

  constructor(private readonly watch: Watch) {}

  fact(fact: Fact): void {
    if (fact.kind === "taken" && fact.signal === SIGCHLD) {
      const { task, by, place } = fact;
      if (by === "delivery" && !this.watch.disposes(task, SIGCHLD, "handle")) return;
      const merged = task.process.pending.of(SIGCHLD).filter((instance) => instance.sent.to <= task.since);
      const zombies = [fact.instance, ...merged].flatMap(
        (each) => task.process.children.get(each?.info?.pid ?? 0) ?? [],
      );
      this.rounds.set(task, { taken: place, zombies, waits: 0, reaped: undefined });
    } else if (fact.kind === "returned" && fact.frame.signal === SIGCHLD) this.judge(fact.task, fact.place, true);
  }

  enter(event: Enter, task: Task): void {
    if (this.rounds.get(task)?.reaped && (event.call?.op === "exit" || isSleep(event))) this.judge(task, event, false);
  }

  leave(event: Leave, task: Task): void {
    const round = this.rounds.get(task);
    if (!round) return;
    if (execed(event) !== undefined) this.rounds.delete(task);
    if (event.call?.op !== "wait") return;
    const { result, call } = event;
    const pid = event.name === "waitid" ? call.report?.pid : result.kind === "value" ? result.value : 0;
    round.reaped = task.process.reaped.get(pid ?? 0)?.reapedBy?.place;
    if (++round.waits > 1 && this.watch.handlerOf(task)) this.loops.set(task.process, true);
  }

  /** The thread has done with its SIGCHLD: it returns from the handler, sleeps or exits. */
  private judge(task: Task, place: Place, inHandler: boolean): void {
    const { process } = task;
    const round = this.rounds.get(task);
    if (!round?.reaped) return;
    this.rounds.delete(task);
    const related = [evidence(round.taken, "one SIGCHLD is taken"), evidence(round.reaped, "one child is reaped")];
    const left = round.zombies.filter(
      (child) => child.end && !child.reapedBy && !child.mayBeReaped && !this.known.has(child),
    );
    const [first] = left;
    if (first && round.zombies.length > 1) {
      for (const child of left) this.known.add(child);
      this.watch.tally.report(process, {
        kind: "zombie-left",
        happened: true,
        place,
        message: `one SIGCHLD stood for ${round.zombies.length} children, and child ${first.pid} is left a zombie`,
        related: [evidence(first.end?.place, `${first.pid} ends`), ...related],
        count: left.length,
      });
    } else if (inHandler && round.waits === 1 && !this.loops.of(process) && process.children.size > 0) {
      this.watch.tally.report(process, {
        kind: "zombie-left",
        happened: false,
        place,
        message: "the handler reaps one child and returns; had two ended together, one would be left a zombie",
        related,
      });
    }
  }
}
