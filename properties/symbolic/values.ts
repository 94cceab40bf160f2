// Symbolic values. Any JavaScript value stands for itself, and any field of an object may hold a symbolic one.
import { and, chosen, equal, FALSE, ite, not, numeral, or, type Sort, substitute, Term, TRUE } from "../smt/terms.ts";
import { guard, isPossible, reportWrite, Unsupported, under, unreachable } from "./path.ts";

export type Value = unknown;

interface Case {
  readonly when: Term;
  readonly value: Value;
}

/** One of several values. On any path that can see it, exactly one case applies. */
export class Union {
  constructor(readonly cases: readonly Case[]) {}
}

/** An object whose methods take symbolic values. */
export class Primitive {}

/** An immutable object that one term describes, so that two of a class merge into one. */
export abstract class Described extends Primitive {
  constructor(readonly term: Term) {
    super();
  }
  abstract describedBy(term: Term): Described;
}

/** An object that is the same as another if their identities are equal. */
export class Reference extends Primitive {
  constructor(readonly identity: Term) {
    super();
  }
}

/** A place in a list that holds nothing. An element that is there only on some paths is a union with this. */
export const ABSENT = Symbol("absent");

/** A case that no run reaches. */
export const IMPOSSIBLE = Symbol("impossible");

export function casesOf(value: Value): readonly Case[] {
  return value instanceof Union ? value.cases : [{ when: TRUE, value }];
}

export function isSymbolic(value: Value): boolean {
  return value instanceof Term || value instanceof Union;
}

export function fromTerm(term: Term): Value {
  if (term.kind !== "literal") return term;
  return term.sort === "Bool" ? term === TRUE : Number(term.name);
}

function classOf(value: Value): unknown {
  if (typeof value === "boolean") return "#Bool";
  if (value instanceof Term) return `#${value.sort}`;
  if (value instanceof Described) return value.constructor;
  return Array.isArray(value) ? Array : typeof value === "string" ? `"${value}` : value;
}

function blend(test: Term, yes: Value, no: Value): Value {
  if (yes === no) return yes;
  if (yes instanceof Described) return yes.describedBy(ite(test, yes.term, (no as Described).term));
  if (Array.isArray(yes) && Array.isArray(no)) {
    const at = (list: Value[], i: number): Value => (i < list.length ? list[i] : ABSENT);
    const length = Math.max(yes.length, no.length);
    // It is a copy of both, so a change to it would not reach those who hold the originals.
    return Object.freeze(Array.from({ length }, (_, i) => merge(test, at(yes, i), at(no, i))));
  }
  const termOf = (value: Value): Term => (value instanceof Term ? value : value ? TRUE : FALSE);
  return fromTerm(ite(test, termOf(yes), termOf(no)));
}

function unionOf(cases: readonly Case[]): Value {
  const possible = cases.filter(({ when }) => when !== FALSE);
  return possible.length > 1 ? new Union(possible) : possible[0] ? possible[0].value : IMPOSSIBLE;
}

export function merge(test: Term, yes: Value, no: Value): Value {
  if (test === TRUE || yes === no || no === IMPOSSIBLE) return yes;
  if (test === FALSE || yes === IMPOSSIBLE) return no;
  const others = new Map(casesOf(no).map((other) => [classOf(other.value), other]));
  const cases = casesOf(yes).map(({ when, value }) => {
    const other = others.get(classOf(value));
    others.delete(classOf(value));
    return { when: ite(test, when, other?.when ?? FALSE), value: other ? blend(test, value, other.value) : value };
  });
  for (const { when, value } of others.values()) cases.push({ when: and(not(test), when), value });
  return unionOf(cases);
}

/** Runs `each` on every case that this path allows, under that case's guard. */
export function split(value: Value, each: (value: Value) => Value): Value {
  if (value === IMPOSSIBLE) return value;
  if (!(value instanceof Union)) return each(value);
  const cases = value.cases.filter(({ when }) => isPossible(when));
  if (cases.length === 1) return each(cases[0]?.value);
  return cases
    .map(({ when, value }) => ({ when, value: under(when, () => each(value)) }))
    .reduceRight<Value>((rest, { when, value }) => merge(when, value, rest), IMPOSSIBLE);
}

export function branch(test: Term, yes: () => Value, no: () => Value): Value {
  if (!isPossible(not(test))) return yes();
  if (!isPossible(test)) return no();
  return merge(test, under(test, yes), under(not(test), no));
}

/** The condition on which a value passes a test of its cases. */
export function holds(value: Value, test: (value: Value) => Term): Term {
  const results = casesOf(value).map(({ when, value }) => ({ when, passes: test(value) }));
  const failing = results.filter(({ passes }) => passes !== TRUE);
  // The shorter of two equal forms lets `isPossible` rule more out.
  if (failing.length <= results.length / 2)
    return not(or(...failing.map(({ when, passes }) => and(when, not(passes)))));
  return or(...results.map(({ when, passes }) => and(when, passes)));
}

export function truthy(value: Value): Term {
  return holds(value, (one) => {
    if (!(one instanceof Term)) return one ? TRUE : FALSE;
    if (one.sort === "Int" || one.sort === "Bits") return not(equal(one, numeral(0, one.sort)));
    return one.sort === "Bool" ? one : TRUE;
  });
}

export function isNullish(value: Value): Term {
  return holds(value, (one) => (one === undefined || one === null ? TRUE : FALSE));
}

function lift(value: Value, sort: Sort): Term | undefined {
  if (value instanceof Term) return value.sort === sort ? value : undefined;
  if (typeof value === "number" && (sort === "Int" || sort === "Bits")) return numeral(value, sort);
  return typeof value === "boolean" && sort === "Bool" ? truthy(value) : undefined;
}

export function toTerm(value: Value, sort: Sort): Term {
  const result = casesOf(value).reduceRight<Term | undefined>((rest, { when, value }) => {
    const term = lift(value, sort);
    if (!term) under(when, () => unreachable(`uses something else as ${sort}`));
    return term && rest ? ite(when, term, rest) : (term ?? rest);
  }, undefined);
  return result ?? chosen("unused", sort);
}

function identical(a: Value, b: Value): Term {
  if (a instanceof Reference && b instanceof Reference) return equal(a.identity, b.identity);
  if ([a, b].every((side) => side instanceof Described || Array.isArray(side))) {
    throw new Unsupported("comparing sets or lists by identity");
  }
  const sort = a instanceof Term ? a.sort : b instanceof Term ? b.sort : undefined;
  if (!sort) return a === b ? TRUE : FALSE;
  const [left, right] = [lift(a, sort), lift(b, sort)];
  if (a instanceof Term && b instanceof Term && !right) throw new Unsupported(`comparing ${a.sort} with ${b.sort}`);
  // A thread's id is never one of the constants that stand for no thread, init or the shell.
  return left && right ? equal(left, right) : FALSE;
}

export function strictlyEqual(a: Value, b: Value): Term {
  return holds(a, (left) => holds(b, (right) => identical(left, right)));
}

/** Changes a field on the paths that get here, and on no others. */
export function assign(target: object, key: string, value: Value): void {
  reportWrite(target, key);
  const fields = target as Record<string, Value>;
  fields[key] = merge(guard(), value, fields[key]);
}

/** Puts a term for a variable throughout some immutable data. */
export function instantiate(value: Value, open: Term, term: Term): Value {
  const inner = (part: Value): Value => instantiate(part, open, term);
  if (value instanceof Term) return fromTerm(substitute(value, open, term));
  if (value instanceof Described) return value.describedBy(substitute(value.term, open, term));
  if (value instanceof Union) {
    return value.cases.reduceRight<Value>(
      (rest, { when, value }) => merge(substitute(when, open, term), inner(value), rest),
      IMPOSSIBLE,
    );
  }
  if (typeof value !== "object" || value === null || value.constructor !== Object) return value;
  const fields = Object.entries(value).map(([key, field]) => [key, inner(field), field] as const);
  return fields.every(([, now, before]) => now === before) ? value : Object.fromEntries(fields);
}
