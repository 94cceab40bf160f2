// Gives each distinct value of plain, acyclic data a number, and makes fresh copies from the number. Equal parts are
// stored once. It needs no list of fields, so the model's state can grow without the search knowing.
import { BitSet } from "../../model/sigset.ts";
import { grown, VectorTable } from "./vectors.ts";

/** The low two bits of a word say what the rest is. */
const [SMALL, ATOM, COMPOUND, SET] = [0, 1, 2, 3];
const [UNDEFINED, FALSE, TRUE] = [ATOM, (1 << 2) | ATOM, (2 << 2) | ATOM];
const ARRAY = -1;

/** The keys of an object, as a node in the tree of all lists of keys seen. */
interface Shape {
  readonly id: number;
  readonly keys: readonly string[];
  readonly prototype: object;
  readonly longer: Map<string, Shape>;
  /** The last step taken from here, which is nearly always the next. */
  lastKey: string | undefined;
  last: Shape | undefined;
  /** Copying an object that has the keys already is much faster than adding them. */
  blank: object | undefined;
}

export class ValueTable {
  private readonly compounds = new VectorTable();
  private readonly atoms: unknown[] = [undefined, false, true];
  private readonly atomIds = new Map<unknown, number>();
  private readonly setIds = new VectorTable();
  private readonly sets: BitSet[] = [];
  private readonly shapes: Shape[] = [];
  private readonly roots = new Map<object, Shape>();
  private readonly views: unknown[] = [];
  private readonly pair = new Int32Array(2);
  private stack = new Int32Array(256);
  private top = 0;

  intern(value: unknown): number {
    if (typeof value === "number" && (value << 2) >> 2 === value) return value << 2;
    if (value === undefined) return UNDEFINED;
    if (typeof value === "boolean") return value ? TRUE : FALSE;
    if (typeof value !== "object" || value === null) return (this.atomId(value) << 2) | ATOM;
    if (value instanceof BitSet) return (this.setId(value) << 2) | SET;
    const start = this.top;
    this.push(ARRAY);
    if (Array.isArray(value)) for (let i = 0; i < value.length; i++) this.push(this.intern(value[i]));
    else {
      let shape = this.rootFor(Object.getPrototypeOf(value));
      for (const key in value) {
        shape = shape.lastKey === key ? (shape.last as Shape) : this.extend(shape, key);
        this.push(this.intern((value as Record<string, unknown>)[key]));
      }
      this.stack[start] = shape.id;
    }
    const id = this.compounds.intern(this.stack, start, this.top);
    this.top = start;
    return (id << 2) | COMPOUND;
  }

  /** A deep copy, which the caller may change. */
  copy(word: number): unknown {
    return this.build(word, false);
  }

  /** The value, made once and not to be changed. Equal parts of views are the very same object. */
  view(word: number): unknown {
    if ((word & 3) !== COMPOUND) return this.build(word, true);
    while (this.views.length <= word >> 2) this.views.push(undefined);
    this.views[word >> 2] ??= this.build(word, true);
    return this.views[word >> 2];
  }

  private part(word: number, shared: boolean): unknown {
    if ((word & 3) === SMALL) return word >> 2;
    return shared ? this.view(word) : this.build(word, false);
  }

  private build(word: number, shared: boolean): unknown {
    const id = word >> 2;
    const tag = word & 3;
    if (tag !== COMPOUND) return tag === SMALL ? id : tag === ATOM ? this.atoms[id] : this.sets[id];
    const { words } = this.compounds;
    const start = this.compounds.start(id);
    if (words[start] === ARRAY) {
      const array: unknown[] = [];
      for (let at = start + 1; at < this.compounds.start(id + 1); at++)
        array.push(this.part(words[at] as number, shared));
      return array;
    }
    const shape = this.shapes[words[start] as number] as Shape;
    const { keys, prototype } = shape;
    shape.blank ??= Object.fromEntries(keys.map((key) => [key, undefined]));
    const object: Record<string, unknown> =
      prototype === Object.prototype ? { ...shape.blank } : Object.create(prototype);
    for (let i = 0; i < keys.length; i++) object[keys[i] as string] = this.part(words[start + 1 + i] as number, shared);
    return object;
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

  private newShape(prototype: object, keys: readonly string[]): Shape {
    const id = this.shapes.length;
    const shape = { id, keys, prototype, longer: new Map(), lastKey: undefined, last: undefined, blank: undefined };
    this.shapes.push(shape);
    return shape;
  }

  private rootFor(prototype: object): Shape {
    if (!this.roots.has(prototype)) this.roots.set(prototype, this.newShape(prototype, []));
    return this.roots.get(prototype) as Shape;
  }

  private extend(shape: Shape, key: string): Shape {
    if (!shape.longer.has(key)) shape.longer.set(key, this.newShape(shape.prototype, [...shape.keys, key]));
    shape.lastKey = key;
    shape.last = shape.longer.get(key) as Shape;
    return shape.last;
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
