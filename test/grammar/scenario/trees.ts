// Generators of syntax trees: any that the grammar can produce, whether or not its names and types make sense.
import fc from "fast-check";
import { PRECEDENCE } from "../../../grammar/scenario/syntax.ts";

const node = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const few = (arbitrary, minLength = 0) => fc.array(arbitrary, { minLength, maxLength: 3 });

const identifier = fc.constantFrom("n", "log", "iffy", "int_", "main", "f", "errno", "SIGINT", "kill", "pause", "s");
const name = node("name", { name: identifier });
const specifiers = fc.constantFrom(["int"], ["static", "int"], ["const"], ["sigset"], ["void"], ["jmp_buf"]);

const { expression, statement, block, declaration } = fc.letrec((tie) => {
  const operand = tie("expression");
  const body = tie("statement");
  const declarator = fc.record({
    name: identifier,
    length: maybe(fc.oneof(fc.constant("inferred"), operand)),
    initial: maybe(fc.oneof(operand, few(operand))),
  });
  const simple = fc.oneof(node("empty"), node("expression", { expression: operand }), tie("declaration"));
  return {
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(name, node("number", { value: fc.nat(0xffffffff) }), node("string", { text: fc.constant('/* \\" //') })),
      node("set", { members: few(operand) }),
      node("call", { name: identifier, args: few(operand) }),
      node("index", { array: operand, index: operand }),
      node("field", { operator: fc.constantFrom("->"), of: name, name: identifier }),
      node("cast", { type: fc.constantFrom("int", "void *"), operand }),
      node("prefix", { operator: fc.constantFrom("-", "+", "!", "~", "++", "--", "&", "*"), operand }),
      node("postfix", { operator: fc.constantFrom("++", "--"), operand }),
      {
        weight: 6,
        arbitrary: node("infix", {
          operator: fc.constantFrom(...Object.keys(PRECEDENCE)),
          left: operand,
          right: operand,
        }),
      },
      node("conditional", { condition: operand, consequent: operand, alternative: operand }),
    ),
    declaration: node("declaration", { specifiers, declarators: few(declarator, 1) }),
    block: node("block", { body: few(body) }),
    statement: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(simple, node("break"), node("continue"), node("return", { value: maybe(operand) })),
      tie("block"),
      node("if", { condition: operand, consequent: body }),
      node("if", { condition: operand, consequent: tie("block"), alternative: body }),
      node("while", { condition: operand, body }),
      node("do", { condition: operand, body }),
      node("for", { start: simple, condition: maybe(operand), update: maybe(operand), body }),
      node("switch", { subject: operand, cases: few(fc.record({ value: maybe(operand), body: few(body) })) }),
      node("atomic", { body: tie("block") }),
    ),
  };
});

const parameters = few(fc.record({ specifiers: fc.constant(["int"]), name: maybe(identifier) }));

export const items = few(
  fc.oneof(
    node("profile", { name }),
    node("allow", { ending: name }),
    node("property", { mode: fc.constantFrom("always", "eventually"), condition: expression }),
    declaration,
    node("function", { specifiers, name: identifier, parameters, body: maybe(block) }),
    node("function", { specifiers, name: identifier, parameters, body: node("block", { body: few(statement, 1) }) }),
  ),
);
