// A loop that sleeps while a long timer runs comes back to the same state, but for the time that may be left, which
// shrinks. Whatever can happen from there could happen the first time round, so the search goes no further.
import { includes, type Zone } from "../../model/calls/zone.ts";
import type { KernelNode, KernelStep } from "../machine/kernels.ts";
import { KERNEL } from "../machine/layout.ts";
import type { Machine } from "../machine/machine.ts";
import { ValueTable } from "../store/values.ts";
import { VectorTable } from "../store/vectors.ts";

/** Zones that do not include each other can be very many, and each is looked at. */
const MAX_REMEMBERED = 16;
const UNTIMED = -1;

/** Whether a call has followed only some of the times that were possible. With less room it would follow others. */
export function skipsTimes({ before, after, operation, notes }: KernelStep): boolean {
  return (
    operation.kind !== "event" && before.deadlines !== after.deadlines && notes.some((it) => it.kind === "bounded")
  );
}

/**
 * No time passes while a deadline is due, so a zone that forces two deadlines to tie allows what a wider one does not.
 * Only the bounds that can be met exactly, which are the odd ones, can force that. So those must be the same.
 */
function standsFor(outer: Zone, inner: Zone): boolean {
  return includes(outer, inner) && inner.bounds.every((bound, i) => bound % 2 === 0 || bound === outer.bounds[i]);
}

export class Inclusion {
  wasUsed = false;
  private readonly values = new ValueTable();
  /** For each kernel, a number for all of it but the times. */
  private readonly shapes: number[] = [];
  private readonly likenesses = new VectorTable();
  /** For each state less its times, the kernels that the search has stored it with. */
  private readonly stored: KernelNode[][] = [];

  constructor(private readonly machine: Machine) {}

  /** Turns the machine's state into a stored one that includes it. If there is none, the caller must store it. */
  widen(): void {
    const { machine } = this;
    const { kernel, kernels, state } = machine;
    // The loop would become a cycle, on which the timer never expires.
    if (machine.awaited !== 0 || machine.isFinal) return;
    const shape = this.shapeOf(kernel);
    if (shape === UNTIMED) return;
    state[KERNEL] = shape;
    const likeness = this.likenesses.intern(state, 0, machine.length);
    const others = this.stored[likeness] ?? [];
    const { deadlines } = kernels.viewOf(kernel);
    const wider = others.find((other) => standsFor(kernels.viewOf(other).deadlines, deadlines));
    if (!wider) this.stored[likeness] = [kernel, ...others].slice(0, MAX_REMEMBERED);
    else if (wider !== kernel) this.wasUsed = true;
    machine.become({ next: wider ?? kernel, payloads: undefined });
  }

  private shapeOf(kernel: KernelNode): number {
    const { shapes, machine } = this;
    while (shapes.length <= kernel.id) shapes.push(0);
    if (shapes[kernel.id] === 0) {
      const system = machine.kernels.viewOf(kernel);
      const { keys } = system.deadlines;
      shapes[kernel.id] = keys.length < 2 ? UNTIMED : this.values.intern({ ...system, deadlines: keys });
    }
    return shapes[kernel.id] as number;
  }
}
