// Arguments to values. Arguments that differ only in their atoms and strings have one shape, which is parsed once.
import { parseArgument } from "./parse.ts";
import type { Item, Value } from "./syntax.ts";

/** Far beyond any argument that bears on signals. They keep the grammar's time and stack small. */
const MAX_SHAPE = 600;
const MAX_DEPTH = 12;
const MAX_SHAPES = 2000;

enum Char {
  Plain,
  Opening,
  Closing,
  Comma,
  Operator,
  Quote,
  Slash,
  Less,
  Ampersand,
}

const CHARS = new Uint8Array(128);
for (const [kind, chars] of ["", "{[(", "}])", ",", "=~", '"', "/", "<", "&"].entries())
  for (const char of chars) CHARS[char.charCodeAt(0)] = kind;

function charAt(text: string, at: number): Char {
  const code = text.charCodeAt(at);
  return code < 128 ? (CHARS[code] as Char) : Char.Plain;
}

function stringEnd(text: string, at: number): number {
  for (let i = at + 1; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 92) i++;
    else if (code === 34) return i + (text.startsWith("...", i + 1) ? 4 : 1);
  }
  return text.length;
}

const DECORATION_END = />(?:\(deleted\)|(?=[,)\]} ]|$))/g;

/** The end of the comment or decoration that starts at `at`. One that is never closed runs to the end. */
function remarkEnd(text: string, at: number): number {
  if (text.startsWith("<<", at)) return at + 2;
  if (text.startsWith("/*", at)) return (text.indexOf("*/", at + 2) + 1 || text.length - 1) + 1;
  if (charAt(text, at) === Char.Slash) return at + 1;
  DECORATION_END.lastIndex = at;
  return DECORATION_END.test(text) ? DECORATION_END.lastIndex : text.length;
}

/** The first `count` arguments, as text. */
export function splitArguments(text: string, count = Infinity): string[] {
  const found: string[] = [];
  let start = 0;
  let depth = 0;
  for (let at = 0; at < text.length && found.length < count; at++) {
    const char = charAt(text, at);
    if (char === Char.Plain) continue;
    if (char === Char.Opening) depth++;
    else if (char === Char.Closing) depth--;
    else if (char === Char.Quote) at = stringEnd(text, at) - 1;
    else if (char === Char.Slash || char === Char.Less) at = remarkEnd(text, at) - 1;
    else if (char === Char.Comma && depth === 0) {
      found.push(text.slice(start, at).trim());
      start = at + 1;
    }
  }
  const last = found.length < count ? text.slice(start).trim() : "";
  if (last !== "") found.push(last);
  return found;
}

function atomEnd(text: string, start: number): number {
  let at = start;
  while (at < text.length) {
    const char = charAt(text, at);
    if (char === Char.Slash || char === Char.Less) at = remarkEnd(text, at);
    else if (char === Char.Plain || (char === Char.Ampersand && !text.startsWith("&&", at))) at++;
    else break;
  }
  return at;
}

/** The argument with each atom as `a` and each string as `""`. What they were goes into `leaves`. */
function shapeOf(text: string, leaves: string[]): string | undefined {
  let shape = "";
  let depth = 0;
  for (let at = 0, end = 0; at < text.length; at = end) {
    const char = charAt(text, at);
    end = at + 1;
    if (text.charCodeAt(at) === 32) continue;
    const mayBePair = char === Char.Operator || char === Char.Ampersand;
    if (mayBePair && (text.startsWith("=>", at) || text.startsWith("&&", at) || text.startsWith("==", at))) {
      shape += text.slice(at, ++end);
    } else if (char === Char.Quote) {
      end = stringEnd(text, at);
      leaves.push(text.slice(at, end));
      shape += '""';
    } else if (char >= Char.Opening && char <= Char.Operator) {
      depth += char === Char.Opening ? 1 : char === Char.Closing ? -1 : 0;
      shape += text[at];
    } else {
      end = atomEnd(text, at);
      leaves.push(text.slice(at, end).trimEnd());
      shape += "a";
    }
    if (depth > MAX_DEPTH || shape.length > MAX_SHAPE) return undefined;
  }
  return shape;
}

const PLAIN_ATOM = /^[\w|-]+$/;
const shapes = new Map<string, Item | undefined>();

function fill(template: Item, leaves: string[]): Item {
  const name = template.name && leaves.pop();
  const { value } = template;
  const filled: Value =
    "text" in value
      ? { kind: value.kind, text: leaves.pop() ?? "" }
      : { kind: value.kind, items: value.items.map((item) => fill(item, leaves)) };
  return { name, value: filled };
}

/** What the grammar's `argument` gives. */
export function readArgument(text: string): Item | undefined {
  if (PLAIN_ATOM.test(text)) return { name: undefined, value: { kind: "atom", text } };
  const leaves: string[] = [];
  const shape = shapeOf(text, leaves);
  if (shape === undefined) return undefined;
  if (shape === "a") return { name: undefined, value: { kind: "atom", text: leaves[0] ?? "" } };
  let template = shapes.get(shape);
  if (!template && !shapes.has(shape)) {
    if (shapes.size >= MAX_SHAPES) shapes.clear();
    template = parseArgument(shape);
    shapes.set(shape, template);
  }
  return template && fill(template, leaves.reverse());
}
