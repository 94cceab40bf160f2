import { ASSIGNMENT, CONDITIONAL, type Expression, type InfixOperator, type Position, PRECEDENCE } from "./syntax.ts";

/** What stands between two operands: an operator, or the `? … :` of a conditional. */
export type Infix = { readonly at: Position } & (
  | { readonly operator: InfixOperator }
  | { readonly operator: "?"; readonly consequent: Expression }
);

/** Groups `first infix operand infix operand …` as C does. */
export function group(first: Expression, rest: readonly (readonly [Infix, Expression])[]): Expression {
  let next = 0;
  const climb = (start: Expression, weakest: number): Expression => {
    let left = start;
    for (let pair = rest[next]; pair !== undefined; pair = rest[next]) {
      const [infix, operand] = pair;
      const level = infix.operator === "?" ? CONDITIONAL : PRECEDENCE[infix.operator];
      if (level < weakest) break;
      next++;
      const right = climb(operand, level === ASSIGNMENT || level === CONDITIONAL ? level : level + 1);
      left =
        infix.operator === "?"
          ? { kind: "conditional", at: infix.at, condition: left, consequent: infix.consequent, alternative: right }
          : { kind: "infix", at: infix.at, operator: infix.operator, left, right };
    }
    return left;
  };
  return climb(first, 0);
}
