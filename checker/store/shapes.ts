// The lists of keys that objects have. Code that names an object's fields is several times faster than a loop over its
// keys, so each list gets such code when it is first needed.

/** What that code calls for each field. */
export interface Fields {
  store(value: unknown): void;
  load(at: number, shared: boolean): unknown;
}

type Store = (fields: Fields, object: object) => void;
type Load = (fields: Fields, at: number, shared: boolean) => object;

/** A node in the tree of all the lists seen. */
export class Shape {
  readonly id: number;
  private readonly longer = new Map<string, Shape>();
  /** The last step taken from here, which is nearly always the next. */
  private lastKey: string | undefined;
  private last: Shape | undefined;
  private storer: Store | undefined;
  private loader: Load | undefined;

  constructor(
    private readonly all: Shape[],
    private readonly prototype: object,
    private readonly keys: readonly string[],
  ) {
    this.id = all.push(this) - 1;
  }

  with(key: string): Shape {
    if (key !== this.lastKey) {
      if (!this.longer.has(key)) this.longer.set(key, new Shape(this.all, this.prototype, [...this.keys, key]));
      this.lastKey = key;
      this.last = this.longer.get(key);
    }
    return this.last as Shape;
  }

  /** Stores each field of an object of this shape, in order. */
  store(fields: Fields, object: object): void {
    this.storer ??= new Function(
      "fields",
      "object",
      this.spell((key) => `fields.store(object[${key}]);`),
    ) as Store;
    this.storer(fields, object);
  }

  /** A new object, whose first field is loaded from `at`. */
  load(fields: Fields, at: number, shared: boolean): object {
    this.loader ??= this.compileLoader();
    return this.loader(fields, at, shared);
  }

  private compileLoader(): Load {
    const value = (i: number): string => `fields.load(at + ${i}, shared)`;
    const body =
      this.prototype === Object.prototype
        ? `return { ${this.spell((key, i) => `${key}: ${value(i)},`)} };`
        : `const object = Object.create(prototype); ${this.spell((key, i) => `object[${key}] = ${value(i)};`)} return object;`;
    return new Function("prototype", `return (fields, at, shared) => { ${body} };`)(this.prototype);
  }

  /** A key reaches the code only as a quoted string. */
  private spell(line: (key: string, index: number) => string): string {
    return this.keys.map((key, i) => line(JSON.stringify(key), i)).join("\n");
  }
}

const shapes: Shape[] = [];
const PLAIN = new Shape(shapes, Object.prototype, []);
const roots = new Map<object, Shape>();

export function shapeOf(object: object): Shape {
  const prototype = Object.getPrototypeOf(object);
  let shape = prototype === Object.prototype ? PLAIN : roots.get(prototype);
  if (!shape) {
    shape = new Shape(shapes, prototype, []);
    roots.set(prototype, shape);
  }
  for (const key in object) shape = shape.with(key);
  return shape;
}

export function shapeNumbered(id: number): Shape {
  return shapes[id] as Shape;
}
