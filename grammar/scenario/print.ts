// Syntax tree to text, with only the parentheses and braces that it needs.
import type * as Syntax from "./syntax.ts";
import { ASSIGNMENT, CONDITIONAL, PRECEDENCE } from "./syntax.ts";

type Expression = Syntax.Expression<unknown>;
type Statement = Syntax.Statement<unknown>;

const PREFIX = 14;
const POSTFIX = 15;

export function printScenario(items: readonly Syntax.Item<unknown>[]): string {
  const apart = (item: Syntax.Item<unknown> | undefined): boolean => item?.kind === "function";
  return items
    .map((item, i) => `${i > 0 && (apart(item) || apart(items[i - 1])) ? "\n" : ""}${printItem(item)}\n`)
    .join("");
}

function printItem(item: Syntax.Item<unknown>): string {
  switch (item.kind) {
    case "profile":
      return `profile ${item.name.name};`;
    case "allow":
      return `allow ${item.ending.name};`;
    case "property":
      return `${item.mode}(${printExpression(item.condition)});`;
    case "declaration":
      return printStatement(item);
    case "function":
      return `${typed(item)}(${item.parameters.map(typed).join(", ")})${item.body ? ` ${printStatement(item.body)}` : ";"}`;
  }
}

function typed({ specifiers, pointer, name }: Syntax.Parameter<unknown>): string {
  return `${specifiers.join(" ")} ${pointer ? "*" : ""}${name ?? ""}`.trimEnd();
}

function printDeclarator({ name, pointer, length, initial }: Syntax.Declarator<unknown>): string {
  const size = length === undefined ? "" : `[${length === "inferred" ? "" : printExpression(length, ASSIGNMENT)}]`;
  const value = Array.isArray(initial) ? `{${commas(initial)}}` : initial && printExpression(initial, ASSIGNMENT);
  return `${pointer ? "*" : ""}${name}${size}${value === undefined ? "" : ` = ${value}`}`;
}

const indented = (lines: readonly string[]): string =>
  lines.map((line) => `\n${line}`.replaceAll("\n", "\n  ")).join("");
const braced = (lines: readonly string[]): string => (lines.length === 0 ? "{}" : `{${indented(lines)}\n}`);

function printStatement(statement: Statement): string {
  switch (statement.kind) {
    case "declaration":
      return `${statement.specifiers.join(" ")} ${statement.declarators.map(printDeclarator).join(", ")};`;
    case "block":
      return braced(statement.body.map(printStatement));
    case "expression":
      return `${printExpression(statement.expression)};`;
    case "if": {
      const { condition, consequent, alternative } = statement;
      const guarded = alternative && takesElse(consequent);
      const body = guarded ? braced([printStatement(consequent)]) : printStatement(consequent);
      const rest = alternative ? `${body.endsWith("}") ? " " : "\n"}else ${printStatement(alternative)}` : "";
      return `if (${printExpression(condition)}) ${body}${rest}`;
    }
    case "while":
      return `while (${printExpression(statement.condition)}) ${printStatement(statement.body)}`;
    case "do":
      return `do ${printStatement(statement.body)} while (${printExpression(statement.condition)});`;
    case "for": {
      const { start, condition, update, body } = statement;
      return `for (${printStatement(start)}${spaced(condition)};${spaced(update)}) ${printStatement(body)}`;
    }
    case "switch":
      return `switch (${printExpression(statement.subject)}) ${braced(statement.cases.map(printCase))}`;
    case "atomic":
      return `atomic ${printStatement(statement.body)}`;
    case "return":
      return `return${spaced(statement.value)};`;
    case "break":
    case "continue":
      return `${statement.kind};`;
    case "empty":
      return ";";
  }
}

function printCase({ value, body }: Syntax.Case<unknown>): string {
  return `${value ? `case ${printExpression(value, CONDITIONAL)}` : "default"}:${indented(body.map(printStatement))}`;
}

/** Whether an `else` after this statement would be taken for part of it. */
function takesElse(statement: Statement): boolean {
  if (statement.kind === "if") return statement.alternative === undefined || takesElse(statement.alternative);
  return (statement.kind === "while" || statement.kind === "for") && takesElse(statement.body);
}

const spaced = (expression?: Expression): string => (expression ? ` ${printExpression(expression)}` : "");
const commas = (list: readonly Expression[]): string =>
  list.map((item) => printExpression(item, ASSIGNMENT)).join(", ");

/** Parenthesised if it binds less tightly than `weakest`. */
export function printExpression(expression: Expression, weakest = 0): string {
  const [text, level] = layout(expression);
  return level < weakest ? `(${text})` : text;
}

function layout(expression: Expression): [text: string, precedence: number] {
  switch (expression.kind) {
    case "name":
      return [expression.name, POSTFIX];
    case "number": {
      const { value } = expression;
      return [value > 0x80000000 ? `0x${value.toString(16)}` : `${value}`, value < 0 ? PREFIX : POSTFIX];
    }
    case "string":
      return [`"${expression.text}"`, POSTFIX];
    case "set":
      return [`[${commas(expression.members)}]`, POSTFIX];
    case "call":
      return [`${expression.name}(${commas(expression.args)})`, POSTFIX];
    case "index":
      return [`${printExpression(expression.array, POSTFIX)}[${printExpression(expression.index)}]`, POSTFIX];
    case "field":
      return [`${printExpression(expression.of, POSTFIX)}${expression.operator}${expression.name}`, POSTFIX];
    case "postfix":
      return [`${printExpression(expression.operand, POSTFIX)}${expression.operator}`, POSTFIX];
    case "cast":
      return [`(${expression.type})${printExpression(expression.operand, PREFIX)}`, PREFIX];
    case "prefix": {
      const { operator } = expression;
      const operand = printExpression(expression.operand, PREFIX);
      const wouldMerge = /[-+&]$/.test(operator) && operand[0] === operator[0];
      return [`${operator}${wouldMerge ? " " : ""}${operand}`, PREFIX];
    }
    case "infix": {
      const { operator, left, right } = expression;
      const level = PRECEDENCE[operator];
      const [leftLevel, rightLevel] = level === ASSIGNMENT ? [level + 1, level] : [level, level + 1];
      const between = operator === "," ? ", " : ` ${operator} `;
      return [`${printExpression(left, leftLevel)}${between}${printExpression(right, rightLevel)}`, level];
    }
    case "conditional": {
      const condition = printExpression(expression.condition, CONDITIONAL + 1);
      const alternative = printExpression(expression.alternative, CONDITIONAL);
      return [`${condition} ? ${printExpression(expression.consequent)} : ${alternative}`, CONDITIONAL];
    }
  }
}
