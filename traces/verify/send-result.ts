// Whether kill and its kin can succeed, or fail, as the log says.
import { SI } from "../../model/abi.ts";
import { overflow } from "../../model/generation.ts";
import { isTarget, refusesForgery, refusesSignal } from "../../model/sending.ts";
import type { Call, Place, Result } from "../events.ts";
import { anyEndWouldShow, fullyShown } from "./causes.ts";
import { spellSignal } from "./spelling.ts";
import type { Process, Task } from "./tasks.ts";
import type { Verifier } from "./verifier.ts";
import { evidence, violation } from "./violation.ts";

export type Send = Extract<Call, { op: "send" }>;

/** `receiver` is the process that the call names by its id. */
export function judgeSendResult(
  v: Verifier,
  task: Task,
  call: Send,
  receiver: Process | undefined,
  result: Result,
  place: Place,
): void {
  v.checked++;
  if (result.kind === "value") judgeSuccess(v, task, call, place);
  else if (result.kind === "error" && !task.process.filtered)
    judgeFailure(v, task, call, receiver, result.errno, place);
}

function judgeSuccess(v: Verifier, task: Task, { signal, info, target }: Send, place: Place): void {
  const { process } = task;
  if (refusesSignal(v.k, signal))
    v.fail(task, violation(place, refusesSignal, `${signal} is not a signal, yet it is sent`, "-1 EINVAL"));
  if (target.kind === "pidfd" || task.tid === 0 || process.aliased || process.hiddenThreads) return;
  const id = target.kind === "pid" ? target.pid : target.tid;
  if (info && refusesForgery(v.k, info.code, id === task.tid || id === process.pid))
    v.fail(task, violation(place, refusesForgery, "a forged siginfo is sent to another task", "-1 EPERM"));
  const owner = v.tasks.get(id)?.process;
  if (
    target.kind === "thread" &&
    target.tgid &&
    owner &&
    fullyShown(v, owner) &&
    v.sight.showsExits &&
    owner.pid !== target.tgid
  )
    v.fail(
      task,
      violation(place, isTarget, `thread ${id} is found in ${target.tgid}, but is in ${owner.pid}`, "-1 ESRCH"),
    );
}

function judgeFailure(
  v: Verifier,
  task: Task,
  { signal, info, target }: Send,
  receiver: Process | undefined,
  errno: string,
  place: Place,
): void {
  if (errno === "EAGAIN") {
    v.mayOverflow = true;
    const code = info === null ? (target.kind === "thread" ? SI.TKILL : SI.USER) : (info?.code ?? SI.QUEUE);
    const message = `sending ${spellSignal(signal)} in this way cannot fail for lack of room`;
    if (target.kind !== "pidfd" && !v.answers((k) => overflow(k, { signo: signal, code })).includes("EAGAIN"))
      v.fail(task, violation(place, overflow, message, "0"));
  } else if (errno === "EINVAL" && target.kind === "pid" && !refusesSignal(v.k, signal)) {
    v.fail(task, violation(place, refusesSignal, `${spellSignal(signal)} is refused, though it can be sent`, "0"));
  } else if (errno === "ESRCH" && receiver && receiver.born.to <= task.enteredAt && exists(v, receiver)) {
    const message = `process ${receiver.pid} is not found, though it has not ${receiver.end ? "been reaped" : "ended"}`;
    const related = [evidence(receiver.bornPlace, "it began here"), evidence(receiver.end?.place, "it ended here")];
    v.fail(task, violation(place, isTarget, message, "0", ...related));
  }
}

function exists(v: Verifier, process: Process): boolean {
  const { parent } = process;
  if (!anyEndWouldShow(v, process)) return false;
  if (!process.end) return process.threats.size === 0;
  if (!parent || process.reapedBy || process.mayBeReaped || !v.sight.waits || !fullyShown(v, parent)) return false;
  // A parent that is dying leaves its zombies to init.
  return (
    parent.threats.size === 0 &&
    parent.tasks.size > 0 &&
    ![...parent.tasks].some((other) => other.op === "wait" || other.op === "exit")
  );
}
