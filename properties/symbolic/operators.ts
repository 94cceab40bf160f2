// JavaScript's operators on symbolic values. Flags are 32-bit vectors, and all other numbers are integers.
import { arithmetic, atMost, not, Term } from "../smt/terms.ts";
import { Unsupported } from "./path.ts";
import { fromTerm, split, strictlyEqual, toTerm, truthy, type Value } from "./values.ts";

interface Operator {
  readonly plain: (a: number, b: number) => Value;
  readonly symbolic?: readonly [sort: "Int" | "Bits", build: (a: Term, b: Term) => Term];
}

const BINARY: Readonly<Record<string, Operator>> = {
  "<=": { plain: (a, b) => a <= b, symbolic: ["Int", atMost] },
  ">=": { plain: (a, b) => a >= b, symbolic: ["Int", (a, b) => atMost(b, a)] },
  "<": { plain: (a, b) => a < b, symbolic: ["Int", (a, b) => not(atMost(b, a))] },
  ">": { plain: (a, b) => a > b, symbolic: ["Int", (a, b) => not(atMost(a, b))] },
  "+": { plain: (a, b) => a + b, symbolic: ["Int", (a, b) => arithmetic("+", a, b)] },
  "-": { plain: (a, b) => a - b, symbolic: ["Int", (a, b) => arithmetic("-", a, b)] },
  "&": { plain: (a, b) => a & b, symbolic: ["Bits", (a, b) => arithmetic("bvand", a, b)] },
  "|": { plain: (a, b) => a | b, symbolic: ["Bits", (a, b) => arithmetic("bvor", a, b)] },
  "^": { plain: (a, b) => a ^ b, symbolic: ["Bits", (a, b) => arithmetic("bvxor", a, b)] },
  "*": { plain: (a, b) => a * b },
  "<<": { plain: (a, b) => a << b },
  in: { plain: (key, object) => key in Object(object) },
  instanceof: { plain: (object, type) => Object(object) instanceof Object(type) },
};

export function binary(name: string, left: Value, right: Value): Value {
  if (name === "===") return fromTerm(strictlyEqual(left, right));
  if (name === "!==") return fromTerm(not(strictlyEqual(left, right)));
  const operator = BINARY[name];
  if (!operator) throw new Unsupported(`the operator ${name}`);
  return split(left, (a) =>
    split(right, (b) => {
      if (!(a instanceof Term || b instanceof Term)) return operator.plain(a as number, b as number);
      if (!operator.symbolic) throw new Unsupported(`the operator ${name} on an unknown`);
      const [sort, build] = operator.symbolic;
      return fromTerm(build(toTerm(a, sort), toTerm(b, sort)));
    }),
  );
}

export function unary(name: string, operand: Value): Value {
  if (name === "!") return fromTerm(not(truthy(operand)));
  if (name === "void") return undefined;
  if (name === "-") return binary("-", 0, operand);
  if (name === "~") return binary("^", -1, operand);
  if (name !== "typeof") throw new Unsupported(`the operator ${name}`);
  return split(operand, (value) =>
    value instanceof Term ? (value.sort === "Bool" ? "boolean" : "number") : typeof value,
  );
}
