// The globals of a process. Each distinct content has a number.
import { slotsIn } from "../program/ids.ts";
import { mixed, VectorTable } from "../store/vectors.ts";

/** Recent stores: the memory, the address, the value, and the memory that results. */
const RECENT = 1 << 12;

export class Memories {
  readonly initial: number;
  private readonly table = new VectorTable();
  private readonly recent = new Int32Array(4 * RECENT);
  private readonly held: (readonly number[])[] = [];

  constructor(initial: Int32Array) {
    this.initial = this.table.intern(initial);
  }

  load(memory: number, address: number): number {
    return this.table.at(memory, address);
  }

  wordsOf(memory: number): Int32Array {
    return this.table.copy(memory);
  }

  store(memory: number, address: number, value: number): number {
    const { recent } = this;
    const at = 4 * (mixed(mixed(mixed(0, memory), address), value) & (RECENT - 1));
    if (recent[at] !== memory || recent[at + 1] !== address || recent[at + 2] !== value) {
      const words = this.table.copy(memory);
      words[address] = value;
      recent.set([memory, address, value, this.table.intern(words)], at);
    }
    return recent[at + 3] as number;
  }

  /** The slots of the ids that it holds. */
  slotsHeld(memory: number): readonly number[] {
    this.held[memory] ??= slotsIn(this.table.copy(memory));
    return this.held[memory];
  }
}
