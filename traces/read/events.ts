// Lines of strace, to events.
import { readArgument } from "../../grammar/strace/arguments.ts";
import { parseNotice } from "../../grammar/strace/parse.ts";
import { own } from "../../grammar/strace/scan.ts";
import type { Line, Notice } from "../../grammar/strace/syntax.ts";
import type { Call, Enter, Leave, Place, Result, TraceEvent } from "../events.ts";
import { DECODERS, type Decoder, decodeCall } from "./calls.ts";
import { NO_RESULT, resultOf } from "./results.ts";
import { Tracees } from "./tracees.ts";
import { infoOf, MALFORMED, malformed, pointee, signalNamed } from "./values.ts";

const DIED_IN_CALL = " <unfinished ...>";

/** Programs repeat themselves, so the last few thousand argument lists are kept with their meaning. */
const MAX_REMEMBERED = 4096;
const LONGEST_REMEMBERED = 400;
const remembered = new Map(Array.from(DECODERS.values(), (decoder) => [decoder, new Map<string, Call | null>()]));
const notices = new Map<string, Notice | undefined>();

function callOf(decoder: Decoder, text: string): Call | undefined {
  const calls = remembered.get(decoder);
  if (!calls || decoder.needs === "signalfd" || text.length > LONGEST_REMEMBERED) return decodeCall(decoder, text);
  let call = calls.get(text);
  if (call === undefined) {
    call = decodeCall(decoder, text) ?? null;
    if (calls.size >= MAX_REMEMBERED) calls.clear();
    calls.set(own(text), call);
  }
  return call ?? undefined;
}

function noticeOf(text: string): Notice | undefined {
  if (!notices.has(text) && text.length <= LONGEST_REMEMBERED) {
    if (notices.size >= MAX_REMEMBERED) notices.clear();
    const copy = own(text);
    notices.set(copy, parseNotice(copy));
  }
  return notices.get(text);
}

/** A class, since V8 would make a literal's objects in old space once a few thousand had outlived a collection. */
class CallEvent<Kind extends "enter" | "leave"> {
  constructor(
    readonly kind: Kind,
    readonly tid: number,
    readonly line: number,
    readonly file: string | undefined,
    readonly text: string,
    readonly name: string,
    readonly call: Call | undefined,
    readonly result: Result,
  ) {}
}

/** What the files of one trace have in common. */
export class Findings {
  lines = 0;
  /** Lines that are strace's. */
  recognised = 0;
  untraced = false;
  staged = false;
  signalfd = false;
  descriptor = false;
  readonly notes = new Set<string>();

  noteDescriptors(call: Call): void {
    const { op } = call;
    this.signalfd ||= op === "signalfd";
    this.descriptor ||=
      this.signalfd || op === "pidfdOpen" || op === "pipe" || (op === "clone" && call.pidfd !== undefined);
  }
}

export class EventMaker {
  events: TraceEvent[] = [];
  readonly tracees = new Tracees();
  private superseded: number | undefined;

  constructor(
    private readonly findings: Findings,
    private readonly file: string | undefined,
  ) {}

  /** `pid` is the line's own, or its file's, or 0. */
  add(parts: Line, pid: number, line: number, text: string): void {
    const { live } = this.tracees;
    const tid = pid || this.nameless(parts, { line, file: this.file, text });
    const isNew = !live.has(tid);
    if (isNew) this.meet(parts, tid, { line, file: this.file, text });
    this.findings.recognised++;
    try {
      if (parts.kind === "call" || parts.kind === "resumed") this.addCall(parts, tid, isNew, line, text);
      else this.addSignal(parts, { tid, line, file: this.file, text });
    } catch (error) {
      if (error !== MALFORMED) throw error;
      this.unparsed(tid, line, text);
    }
  }

  /** Every event but a call's gets the same layout, so that reading a field of any event stays fast. */
  private push(event: Exclude<TraceEvent, Enter | Leave>): void {
    const { kind, tid, line, file, text } = event;
    const blank = { kind, tid, line, file, text, signal: 0, info: undefined, status: 0, core: false, by: 0 };
    this.events.push(Object.assign(blank, event) as TraceEvent);
  }

  unparsed(tid: number | undefined, line: number, text: string): void {
    this.push({ kind: "unparsed", tid, line, file: this.file, text });
  }

  detach(tid: number, place: Place): void {
    if (this.tracees.live.has(tid)) this.push({ kind: "detached", tid, ...place });
    this.tracees.end(tid);
  }

  private nameless(parts: Line, place: Place): number {
    const tid = this.tracees.only(parts);
    if (tid !== undefined) return tid;
    // It is one of them, and the others have gone unannounced.
    for (const other of [...this.tracees.live.keys()]) this.detach(other, place);
    return 0;
  }

  private meet(parts: Line, tid: number, place: Place): void {
    const { tracees } = this;
    const wasNameless = parts.bracketed && tracees.isNameless(parts);
    tracees.add(tid);
    if (!wasNameless) return;
    tracees.live.set(tid, tracees.live.get(0));
    tracees.end(0);
    this.push({ kind: "identified", tid, ...place });
  }

  private decoderOf(name: string): Decoder | undefined {
    const decoder = DECODERS.get(name);
    return decoder?.needs && !this.findings[decoder.needs] ? undefined : decoder;
  }

  private addCall(parts: Line, tid: number, isNew: boolean, line: number, text: string): void {
    const { events, file, findings, tracees } = this;
    const { name, ending } = parts;
    const decoder = this.decoderOf(name);
    let args = parts.text;
    if (parts.kind === "resumed") {
      const entry = tracees.live.get(tid);
      tracees.live.set(tid, undefined);
      if (entry?.name === name) args = decoder ? entry.text + args : entry.text;
      else if (name.startsWith("execve")) args = this.takeOverExec(tid, { line, file, text });
      // The head of the log is missing, and nothing is known of the task yet.
      else if (isNew) return;
      else if (decoder) malformed();
    }
    if (ending === "unfinished") tracees.live.set(tid, { name, text: args });
    if (decoder && parts.result[0] === "?" && args.endsWith(DIED_IN_CALL)) args = args.slice(0, -DIED_IN_CALL.length);
    const call = decoder && callOf(decoder, args);
    if (call) findings.noteDescriptors(call);

    if (parts.kind === "call") events.push(new CallEvent("enter", tid, line, file, text, name, call, NO_RESULT));
    if (ending === "detached") this.detach(tid, { line, file, text });
    if (ending !== "returned") return;
    // An exec that has replaced the leader cannot fail, but with --seccomp-bpf strace misreads its result.
    const replaced = tid === this.superseded && call?.op === "exec";
    const result = resultOf(replaced ? "0" : parts.result, call !== undefined);
    if (replaced) this.superseded = undefined;
    const broken = result.kind === "error" && result.errno === "EPIPE" && (name === "write" || name === "writev");
    const whole: Call | undefined = broken ? { op: "brokenWrite", fd: Number.parseInt(args, 10) } : call;
    events.push(new CallEvent("leave", tid, line, file, text, name, whole, result));
    if (result.kind === "none") tracees.dying.add(tid);
    else if (call?.op === "clone" && result.kind === "value") tracees.cloned(result.value);
  }

  /** An exec returns under the leader's id with no `+++ superseded` line, as with -qq. Gives its arguments. */
  private takeOverExec(leader: number, place: Place): string {
    const [first, ...others] = [...this.tracees.live].filter(([, call]) => call?.name.startsWith("execve"));
    if (!first) return "";
    if (others.length > 0) return malformed();
    this.supersede(leader, first[0], place);
    this.tracees.live.set(leader, undefined);
    return first[1]?.text ?? "";
  }

  private supersede(tid: number, by: number, place: Place): void {
    const { tracees } = this;
    this.push({ kind: "superseded", ...place, tid, by });
    this.superseded = tid;
    tracees.live.set(tid, tracees.live.get(by));
    tracees.dying.delete(tid);
    tracees.end(by);
  }

  private addSignal(parts: Line, at: Place & { readonly tid: number }): void {
    const { tid, line, file, text } = at;
    if (parts.kind === "signal") {
      const info = pointee((readArgument(parts.text) ?? malformed()).value, infoOf) ?? undefined;
      this.push({ kind: "signal", tid, line, file, text, signal: signalNamed(parts.name), info });
      return;
    }
    const notice = noticeOf(parts.text) ?? malformed();
    switch (notice.kind) {
      case "delivered":
        this.push({ kind: "signal", tid, line, file, text, signal: signalNamed(notice.signal), info: undefined });
        return;
      case "stopped":
        this.push({ kind: "stopped", tid, line, file, text, signal: signalNamed(notice.signal) });
        return;
      case "superseded":
        this.supersede(tid, notice.number, at);
        return;
      case "exited":
        this.push({ kind: "exited", tid, line, file, text, status: notice.number });
        break;
      case "killed":
        this.push({ kind: "killed", tid, line, file, text, signal: signalNamed(notice.signal), core: notice.core });
    }
    this.tracees.end(tid);
  }
}
