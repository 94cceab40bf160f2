// Symmetry. A thread or a child whose id nothing remembers has no identity, so such ones can be put in a fixed order
// and given the lowest free ids. States that differ only in which of them is which then become one.
import { ownerOf } from "../../model/calls/deadlines.ts";
import { raisedByInstalling } from "../../model/calls/library.ts";
import type { CallName } from "../../model/calls/names.ts";
import type { System, SystemProcess, SystemThread } from "../../model/calls/system.ts";
import { changeOf } from "../../model/children.ts";
import { SIGCHLD } from "../../model/signals.ts";
import type { KernelEdge, KernelNode } from "../machine/kernels.ts";
import { memoryAt, stackAt } from "../machine/layout.ts";
import type { KernelPart, Machine, Part } from "../machine/machine.ts";
import { hasPayload } from "../machine/payloads.ts";
import type { ThreadNode } from "../machine/threads.ts";
import { idOf, MAIN_PID, MAX_IDS, slotOf, slotsIn } from "../program/ids.ts";
import { ValueTable } from "../store/values.ts";
import { VectorTable } from "../store/vectors.ts";

/** A thread or a process whose id the kernel has nowhere but in its own record. */
interface Candidate {
  readonly slot: number;
  /** Equal for those whose records are alike. */
  readonly key: number;
}

/** How to put a kernel in order, when the program holds certain ids. */
interface Plan {
  readonly edge: Pick<KernelEdge, "next" | "payloads"> | undefined;
  readonly from: readonly Candidate[];
  readonly to: readonly number[];
}

interface Known {
  readonly candidates: readonly Candidate[];
  /** Theirs, and those of the threads that wait to be joined. */
  readonly slots: readonly number[];
  /** The latest stack of the main thread to have held all of them. */
  heldBy: number;
  readonly plans: Map<number, Plan>;
}

/** With these, it can matter which member of a group is sent a signal first. */
const ORDERED_BY: readonly CallName[] = ["setrlimit", "setuid"];
const INSTALLERS: readonly CallName[] = ["sigaction", "signal", "sigset"];
const WORDS = Math.ceil(MAX_IDS / 32);

export class Symmetry {
  /** The slots whose threads it has moved, or has let stand for each other. */
  readonly moved = new Set<number>();
  /** A call has chosen by age among children that were not alike, so their order must be kept. */
  orderMatters = false;
  /** A thread's children go to the oldest thread when it exits, so threads are put in order only if none forks. */
  private readonly ofProcesses: boolean;
  private readonly known: (Known | undefined)[] = [];
  private readonly records = new ValueTable();
  private readonly keys = new WeakMap<object, number>();
  private readonly ids = new WeakMap<object, readonly number[]>();
  private readonly heldSets = new VectorTable();
  private readonly held = new Int32Array(WORDS);
  private readonly stacks = new Int32Array(MAX_IDS);
  private readonly memories = new Int32Array(MAX_IDS);
  private readonly hold = (slot: number): void => {
    this.held[slot >> 5] = (this.held[slot >> 5] as number) | (1 << slot);
  };

  constructor(private readonly machine: Machine) {
    const { calls } = machine.interpreter.program.scenario.uses;
    this.ofProcesses = calls.has("fork");
    this.orderMatters = this.ofProcesses && ORDERED_BY.some((name) => calls.has(name));
  }

  /** Whether the states that it has merged may not have been alike after all. */
  get wasWrong(): boolean {
    return this.orderMatters && this.moved.size > 0;
  }

  /** Puts the machine's state in order. */
  normalize(): void {
    const plan = this.plan();
    if (!plan) return;
    const { machine, stacks, memories } = this;
    const { state } = machine;
    const { edge, from, to } = plan;
    for (let i = 0; i < from.length; i++) {
      const { slot, key } = from[i] as Candidate;
      const stack = state[stackAt(slot)] as number;
      const memory = state[memoryAt(slot)] as number;
      state[stackAt(slot)] = state[memoryAt(slot)] = 0;
      // An insertion sort among those that the kernel cannot tell apart.
      let at = i;
      for (
        ;
        at > 0 &&
        from[at - 1]?.key === key &&
        ((stacks[at - 1] as number) - stack || (memories[at - 1] as number) - memory) > 0;
        at--
      ) {
        stacks[at] = stacks[at - 1] as number;
        memories[at] = memories[at - 1] as number;
        this.moved.add(to[at] as number).add(to[at - 1] as number);
      }
      stacks[at] = stack;
      memories[at] = memory;
    }
    if (edge) machine.become(edge);
    for (let i = 0; i < to.length; i++) {
      state[stackAt(to[i] as number)] = stacks[i] as number;
      state[memoryAt(to[i] as number)] = memories[i] as number;
    }
  }

  /** In a state that is in order: for each slot whose thread is just like the one before, that one's slot. */
  twins(): Map<number, number> | undefined {
    const plan = this.plan();
    if (!plan || plan.from.length < 2) return undefined;
    const { state } = this.machine;
    const twins = new Map<number, number>();
    for (let i = 1; i < plan.from.length; i++) {
      const [a, b] = [plan.from[i - 1] as Candidate, plan.from[i] as Candidate];
      const isSame = (at: typeof stackAt): boolean => state[at(a.slot)] === state[at(b.slot)];
      if (a.key !== b.key || !isSame(stackAt) || !isSame(memoryAt)) continue;
      twins.set(b.slot, a.slot);
      this.moved.add(a.slot).add(b.slot);
    }
    return twins;
  }

  /** The machine has just done this part of a step. */
  watch({ move, thread, kernel }: Part): void {
    if (this.orderMatters || !kernel || !thread || !this.picksChild(thread, kernel)) return;
    const { processes } = this.machine.kernels.viewOf(kernel.before);
    const rivals = processes.filter((child) => child.ppid === idOf(move.home) && changeOf(child));
    if (rivals.length < 2) return;
    this.held.fill(0);
    this.machine.eachSlotHeld(this.hold, move.slot);
    thread.holds.forEach(this.hold);
    const { candidates } = this.knownOf(kernel.before);
    const keys = rivals.map(({ pid, zombie }) =>
      zombie && !this.isHeld(slotOf(pid)) ? candidates.find(({ slot }) => slot === slotOf(pid))?.key : undefined,
    );
    this.orderMatters = keys.some((key) => key === undefined || key !== keys[0]);
  }

  /** A wait does, and on some systems installing a handler raises SIGCHLD for the oldest zombie. */
  private picksChild({ instruction }: ThreadNode, { request: { operation }, edge }: KernelPart): boolean {
    const result = edge.reply?.activity;
    if (instruction.op !== "call" || result?.phase !== "returned") return false;
    if (instruction.name.startsWith("wait")) return !!result.info?.pid;
    const call = operation.kind === "call" ? operation.call : undefined;
    const installs = call !== undefined && INSTALLERS.includes(call.name) && call.args[0] === SIGCHLD;
    return installs && this.machine.kernels.options.variants.has(raisedByInstalling);
  }

  private isHeld(slot: number): boolean {
    return ((this.held[slot >> 5] as number) & (1 << slot)) !== 0;
  }

  private plan(): Plan | undefined {
    const { machine, held } = this;
    if (this.orderMatters) return undefined;
    const known = this.knownOf(machine.kernel);
    const main = machine.state[stackAt(0)] as number;
    if (known.slots.length === 0 || known.heldBy === main) return undefined;
    const holds = machine.threadAt(0)?.holds ?? [];
    if (holds.length >= known.slots.length && known.slots.every((slot) => holds.includes(slot))) {
      known.heldBy = main;
      return undefined;
    }
    for (let i = 0; i < WORDS; i++) held[i] = 0;
    machine.eachSlotHeld(this.hold);
    const heldSet = this.heldSets.intern(held, 0, WORDS);
    let plan = known.plans.get(heldSet);
    if (!plan) {
      plan = this.newPlan(machine.kernel, known);
      known.plans.set(heldSet, plan);
    }
    return plan.edge || plan.from.length > 1 ? plan : undefined;
  }

  private newPlan(kernel: KernelNode, { candidates }: Known): Plan {
    const { kernels } = this.machine;
    const system = kernels.viewOf(kernel);
    const from = candidates.filter(({ slot }) => !this.isHeld(slot)).sort((a, b) => a.key - b.key || a.slot - b.slot);
    const mentions = this.mentionsIn(system);
    const isForgotten = (tid: number): boolean => mentions[slotOf(tid)] === 1 && !this.isHeld(slotOf(tid));
    const forgotten = system.processes.flatMap(({ joinable }) => joinable.filter(isForgotten));
    if (from.length === 0 && forgotten.length === 0) return { edge: undefined, from, to: [] };

    const to: number[] = [];
    for (let slot = 1; to.length < from.length; slot++) {
      const isFree = !mentions[slot] && !this.isHeld(slot);
      if (isFree || forgotten.includes(idOf(slot)) || from.some((it) => it.slot === slot)) to.push(slot);
    }
    for (const [i, { slot }] of from.entries()) if (slot !== to[i]) this.moved.add(slot).add(to[i] as number);
    for (const tid of forgotten) this.moved.add(slotOf(tid));
    const renamed = new Map(from.map(({ slot }, i) => [idOf(slot), idOf(to[i] as number)]));
    const edge = kernels.rewritten(kernel, (copy) => {
      for (const process of copy.processes) process.joinable = process.joinable.filter((id) => !forgotten.includes(id));
      if (this.ofProcesses) copy.processes = reordered(copy.processes, renamed, ({ pid }) => pid, renameProcess);
      else for (const it of copy.processes) it.threads = reordered(it.threads, renamed, ({ tid }) => tid, renameThread);
    });
    const isSame = edge.next === kernel && !edge.payloads && from.every(({ slot }, i) => slot === to[i]);
    // Even one that keeps its id may have lost its place among its siblings.
    if (!isSame) for (const { slot } of from) this.moved.add(slot);
    return { edge: isSame ? undefined : edge, from, to };
  }

  private knownOf(kernel: KernelNode): Known {
    while (this.known.length <= kernel.id) this.known.push(undefined);
    this.known[kernel.id] ??= this.describe(this.machine.kernels.viewOf(kernel));
    return this.known[kernel.id] as Known;
  }

  private describe(system: System): Known {
    const mentions = this.mentionsIn(system);
    const candidates: Candidate[] = [];
    const consider = <Record extends object>(id: number, record: Record, own: number, rename: Rename<Record>): void => {
      if (id === MAIN_PID || mentions[slotOf(id)] !== own) return;
      if (!this.keys.has(record)) this.keys.set(record, this.records.intern(rename(record, 0)));
      candidates.push({ slot: slotOf(id), key: this.keys.get(record) as number });
    };
    // The values of queued signals are kept apart, so two records that have some may only seem alike.
    const readsValues = this.machine.interpreter.fields.includes("value");
    const isWhole = (owner: SystemProcess | SystemThread): boolean => !readsValues || !hasPayload(owner);
    for (const process of system.processes) {
      const { pid, threads } = process;
      if (!this.ofProcesses)
        for (const thread of threads.filter(isWhole)) consider(thread.tid, thread, 1, renameThread);
      // A process has its id as its own, and as its thread's tid and pid.
      else if (isWhole(process) && threads.every(isWhole)) consider(pid, process, 3, renameProcess);
    }
    const slots = [...candidates.map(({ slot }) => slot), ...slotsIn(system.processes.map((it) => it.joinable))];
    return { candidates, slots, heldBy: -1, plans: new Map() };
  }

  /** How often the kernel has the id of each slot. */
  private mentionsIn({ processes, deadlines }: System): number[] {
    const counts: number[] = [];
    const count = (slot: number): void => {
      counts[slot] = (counts[slot] ?? 0) + 1;
    };
    for (const process of processes) {
      if (!this.ids.has(process)) this.ids.set(process, slotsIn(process));
      this.ids.get(process)?.forEach(count);
    }
    slotsIn(deadlines.keys.map((key) => ownerOf(key).id)).forEach(count);
    return counts;
  }
}

type Rename<Record> = (record: Record, id: number) => Record;

const renameThread: Rename<SystemThread> = (thread, tid) => ({ ...thread, tid });

const renameProcess: Rename<SystemProcess> = (process, pid) => ({
  ...process,
  pid,
  threads: process.threads.map((thread) => ({ ...thread, tid: pid, pid })),
});

/** Those that are renamed come last, in the order of their new ids. */
function reordered<Record>(
  records: readonly Record[],
  renamed: ReadonlyMap<number, number>,
  idIn: (record: Record) => number,
  rename: Rename<Record>,
): Record[] {
  const last = [...renamed].map(([old, id]) => rename(records.find((record) => idIn(record) === old) as Record, id));
  return [...records.filter((record) => !renamed.has(idIn(record))), ...last];
}
