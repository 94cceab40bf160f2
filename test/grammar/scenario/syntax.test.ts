import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseSyntax } from "../../../grammar/scenario/parse.ts";
import { printScenario } from "../../../grammar/scenario/print.ts";
import { items } from "./trees.ts";

const bare = (tree) =>
  JSON.parse(JSON.stringify(tree, (key, value) => (key === "at" || key === "end" ? undefined : value)));
const condition = (text) => bare(parseSyntax(`always(${text});`).items[0].condition);

test("a printed tree parses to the same tree", () => {
  const roundTrip = fc.property(items, (tree) => {
    expect(bare(parseSyntax(printScenario(tree)).items)).toEqual(bare(tree));
  });
  fc.assert(roundTrip, { seed: 1, numRuns: 300 });
}, 60_000);

describe("operators group as in C", () => {
  test.each([
    ["a - b - c", "(a - b) - c"],
    ["a = b += c", "a = (b += c)"],
    ["a + b * c << d", "(a + (b * c)) << d"],
    ["a & b == c", "a & (b == c)"],
    ["a | b ^ c & d", "a | (b ^ (c & d))"],
    ["a || b && c", "a || (b && c)"],
    ["a < b == c > d", "(a < b) == (c > d)"],
    ["a = b ? c : d ? e : f", "a = (b ? c : (d ? e : f))"],
    ["a ? b, c : d, e", "(a ? (b, c) : d), e"],
    ["-a++ - --b[c]", "(-(a++)) - (--(b[c]))"],
    ["a+++b", "(a++) + b"],
    ["!a == b", "(!a) == b"],
  ])("%s", (text, grouped) => expect(condition(text)).toEqual(condition(grouped)));
});

test.each([
  ["0x1F", 31],
  ["017", 15],
  ["0b101", 5],
  ["10UL", 10],
  ["'a'", 97],
  ["'\\n'", 10],
])("%s is %i", (text, value) => expect(condition(text)).toEqual({ kind: "number", value }));

test("an else belongs to the nearest if, and the printer keeps it with its own", () => {
  const [main] = parseSyntax("void main() { if (a) if (b) x; else y; }").items;
  const [outer] = main.body.body;
  expect(outer.alternative).toBeUndefined();
  const { alternative, ...inner } = outer.consequent;
  const moved = { ...main, body: { kind: "block", body: [{ ...outer, consequent: inner, alternative }] } };
  expect(printScenario([moved])).toBe("void main() {\n  if (a) {\n    if (b) x;\n  } else y;\n}\n");
});

test.each(["\n", "\r\n", "\r"])("positions count lines that end in %j", (end) => {
  const { items, lines } = parseSyntax(["\uFEFF/* é", "*/ int a,", "\tb; // c"].join(end));
  expect(items[0].declarators.map(({ at }) => at)).toEqual([
    { line: 2, column: 8 },
    { line: 3, column: 2 },
  ]);
  expect(lines[2]).toBe("\tb; // c");
});
