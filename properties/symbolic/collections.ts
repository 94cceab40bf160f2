// Collections of any size, described by terms with a variable in them.
import {
  and,
  chosen,
  equal,
  exists,
  forall,
  implies,
  type Sort,
  substitute,
  type Term,
  TRUE,
  variable,
} from "../smt/terms.ts";
import type { Callback } from "./lists.ts";
import { Unsupported, under } from "./path.ts";
import { branch, Described, fromTerm, instantiate, merge, truthy, type Value } from "./values.ts";

/** What stands for the element in the term of a `Collection`. */
export const ELEMENT: Readonly<Record<"Int" | "Thread" | "Instance", Term>> = {
  Int: variable("Int"),
  Thread: variable("Thread"),
  Instance: variable("Instance"),
};

/** The variable of the `forEach` that is under way. */
let cursor: Term | undefined;

export function iteratedElement(): Term | undefined {
  return cursor;
}

/** An object that takes numbers as keys. */
export interface Keyed {
  lookUp(key: Value): Value;
  store?(key: Value, value: Value): void;
  remove?(key: Value): void;
  copy?(): Keyed;
  entries?(): Collection;
}

export function isKeyed(value: Value): value is Keyed {
  return typeof value === "object" && value !== null && "lookUp" in value;
}

/** The elements for which a term is true. It has those methods of an array for which order does not matter. */
export abstract class Collection extends Described {
  abstract readonly sort: keyof typeof ELEMENT;
  abstract elementAt(x: Term): Value;

  contains(x: Term): Term {
    return substitute(this.term, ELEMENT[this.sort], x);
  }

  passes(x: Term, test: Callback): Term {
    return and(
      this.contains(x),
      under(this.contains(x), () => truthy(test(this.elementAt(x)))),
    );
  }

  some(test: Callback): Value {
    return fromTerm(exists(this.sort, (x) => this.passes(x, test)));
  }

  filter(test: Callback): this {
    const x = variable(this.sort);
    return this.describedBy(substitute(this.passes(x, test), x, ELEMENT[this.sort])) as this;
  }

  find(test: Callback): Value {
    return this.filter(test).pick();
  }

  /** Any element that `precedes` all the others, or undefined if there is none at all. */
  pick(precedes?: (one: Term, other: Term) => Term): Value {
    if (this.term.free.some((open) => open !== ELEMENT[this.sort]))
      throw new Unsupported("a choice inside a quantifier");
    const one = chosen("picked", this.sort, (it) =>
      forall(this.sort, (x) => implies(this.contains(x), and(this.contains(it), precedes?.(it, x) ?? TRUE))),
    );
    return merge(this.contains(one), this.elementAt(one), undefined);
  }

  /** All elements at once, so the body may touch only its own element's entry in each `Table`. */
  forEach(body: Callback): void {
    if (cursor) throw new Unsupported("a loop over all threads or signals inside another");
    const x = variable(this.sort);
    cursor = x;
    try {
      branch(
        this.contains(x),
        () => void body(this.elementAt(x)),
        () => undefined,
      );
    } finally {
      cursor = undefined;
    }
  }
}

/** A value for every thread, or for every signal. */
export class Table {
  private readonly cache = new Map<Term, Value>();

  private constructor(
    private readonly key: Term,
    private readonly value: Value,
  ) {}

  static of(sort: Sort, valueAt: (key: Term) => Value): Table {
    const key = variable(sort);
    return new Table(key, valueAt(key));
  }

  at(key: Term): Value {
    if (cursor?.sort === key.sort && cursor !== key) throw new Unsupported("a loop's body looks beyond its element");
    if (!this.cache.has(key)) this.cache.set(key, instantiate(this.value, this.key, key));
    return this.cache.get(key);
  }

  with(key: Term, value: Value): Table {
    if (key === cursor) return new Table(this.key, instantiate(value, key, this.key));
    return new Table(this.key, merge(equal(this.key, key), value, this.value));
  }
}
