// Gives each distinct value of plain, acyclic data a number, and makes fresh copies from the number. Equal parts are
// stored once. It needs no list of fields, so the model's state can grow without the search knowing.
import { BitSet, NO_SIGNALS } from "../../model/sigset.ts";
import { type Fields, shapeNumbered, shapeOf } from "./shapes.ts";
import { grown, VectorTable } from "./vectors.ts";

/** The low two bits of a word say what the rest is. */
const SMALL = 0;
const ATOM = 1;
const COMPOUND = 2;
const SET = 3;
const UNDEFINED = ATOM;
const FALSE = (1 << 2) | ATOM;
const TRUE = (2 << 2) | ATOM;
/** In place of a shape. */
const ARRAY = -1;

export class ValueTable implements Fields {
  private readonly compounds = new VectorTable();
  private readonly atoms: unknown[] = [undefined, false, true];
  private readonly atomIds = new Map<unknown, number>();
  private readonly setIds = new VectorTable();
  private readonly sets: BitSet[] = [];
  private readonly views: unknown[] = [];
  private readonly pair = new Int32Array(2);
  private stack = new Int32Array(256);
  private top = 0;
  /** These two are the commonest parts. */
  private readonly noSignals = (this.setId(NO_SIGNALS as BitSet) << 2) | SET;
  private readonly noElements = (this.compounds.intern(Int32Array.of(ARRAY)) << 2) | COMPOUND;

  intern(value: unknown): number {
    if (typeof value === "number" && (value << 2) >> 2 === value) return value << 2;
    if (value === undefined) return UNDEFINED;
    if (typeof value === "boolean") return value ? TRUE : FALSE;
    return value === NO_SIGNALS ? this.noSignals : this.internOther(value);
  }

  /** A deep copy, which the caller may change. */
  copy(word: number): unknown {
    return (word & 3) === COMPOUND ? this.build(word, false) : this.simple(word);
  }

  /** The value, made once and not to be changed. Equal parts of views are the very same object. */
  view(word: number): unknown {
    if ((word & 3) !== COMPOUND) return this.simple(word);
    while (this.views.length <= word >> 2) this.views.push(undefined);
    this.views[word >> 2] ??= this.build(word, true);
    return this.views[word >> 2];
  }

  store(value: unknown): void {
    this.push(this.intern(value));
  }

  load(at: number, shared: boolean): unknown {
    const word = this.compounds.words[at] as number;
    if ((word & 3) !== COMPOUND) return this.simple(word);
    return shared ? this.view(word) : this.build(word, false);
  }

  private internOther(value: unknown): number {
    if (typeof value !== "object" || value === null) return (this.atomId(value) << 2) | ATOM;
    const start = this.top;
    if (Array.isArray(value)) {
      if (value.length === 0) return this.noElements;
      this.push(ARRAY);
      for (let i = 0; i < value.length; i++) this.store(value[i]);
    } else if (value instanceof BitSet) return (this.setId(value) << 2) | SET;
    else {
      const shape = shapeOf(value);
      this.push(shape.id);
      shape.store(this, value);
    }
    const id = this.compounds.intern(this.stack, start, this.top);
    this.top = start;
    return (id << 2) | COMPOUND;
  }

  private simple(word: number): unknown {
    const tag = word & 3;
    return tag === SMALL ? word >> 2 : tag === ATOM ? this.atoms[word >> 2] : this.sets[word >> 2];
  }

  private build(word: number, shared: boolean): unknown {
    const { compounds } = this;
    const start = compounds.start(word >> 2);
    const shape = compounds.words[start] as number;
    if (shape !== ARRAY) return shapeNumbered(shape).load(this, start + 1, shared);
    const array: unknown[] = [];
    for (let at = start + 1, end = compounds.start((word >> 2) + 1); at < end; at++) array.push(this.load(at, shared));
    return array;
  }

  private push(word: number): void {
    if (this.top === this.stack.length) this.stack = grown(this.stack, this.top + 1);
    this.stack[this.top++] = word;
  }

  private atomId(value: unknown): number {
    let id = this.atomIds.get(value);
    if (id === undefined) {
      id = this.atoms.push(value) - 1;
      this.atomIds.set(value, id);
    }
    return id;
  }

  /** Sets never change, so copies share them. */
  private setId(set: BitSet): number {
    this.pair[0] = set.low;
    this.pair[1] = set.high;
    const id = this.setIds.intern(this.pair);
    this.sets[id] ??= set;
    return id;
  }
}

/** One object for each distinct value, made when the value is first seen, and numbered from 0 in that order. */
export class Interned<Value, Node> {
  readonly nodes: Node[] = [];
  private readonly words: number[] = [];
  private readonly byWord = new Map<number, Node>();

  constructor(
    private readonly values: ValueTable,
    private readonly make: (value: Value, id: number) => Node,
  ) {}

  nodeOf(value: Value): Node {
    const word = this.values.intern(value);
    let node = this.byWord.get(word);
    if (node === undefined) {
      node = this.make(value, this.nodes.length);
      this.nodes.push(node);
      this.words.push(word);
      this.byWord.set(word, node);
    }
    return node;
  }

  at(id: number): Node {
    return this.nodes[id] as Node;
  }

  /** A deep copy of the value, which the caller may change. */
  copy(id: number): Value {
    return this.values.copy(this.words[id] as number) as Value;
  }

  view(id: number): Value {
    return this.values.view(this.words[id] as number) as Value;
  }
}
