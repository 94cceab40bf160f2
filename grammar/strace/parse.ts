// The plain grammar. It is far too slow for every line: scan.ts and arguments.ts are its shortcuts.
import type { ActionDict, Grammar, Node, Semantics } from "ohm-js";
import { loadGrammar } from "../load.ts";
import type { Ending, Item, Line, Notice, Value } from "./syntax.ts";

type Tracee = Pick<Line, "pid" | "bracketed">;
type Body = Omit<Line, keyof Tracee>;

let parser: { readonly grammar: Grammar; readonly semantics: Semantics } | undefined;

function parse<T>(text: string, rule: string): T | undefined {
  if (!parser) {
    const grammar = loadGrammar(new URL("strace.ohm", import.meta.url));
    parser = { grammar, semantics: grammar.createSemantics().addOperation("tree", { ...LINES, ...VALUES }) };
  }
  const match = parser.grammar.match(text, rule);
  return match.succeeded() ? parser.semantics(match).tree() : undefined;
}

export const parseLine = (text: string): Line | undefined => parse(text, "line");
export const parseNotice = (text: string): Notice | undefined => parse(text, "notice");
export const parseArgument = (text: string): Item | undefined => parse(text, "argument");

const number = (digits: Node): number => Number(digits.sourceString);
const ended = (ending: Ending, result = ""): Pick<Line, "ending" | "result"> => ({ ending, result });
const call = (kind: Line["kind"], name: Node, text: Node, ending: Node): Body => ({
  kind,
  name: name.sourceString,
  text: text.sourceString,
  ...ending.tree(),
});

const LINES: ActionDict<unknown> = {
  line: (prefix, body): Line => ({ pid: 0, bracketed: false, ...prefix.tree(), ...body.tree() }),
  prefix: (parts) => parts.children.find((part) => part.ctorName === "tracee")?.tree(),
  tracee_bracketed: (_open, _spaces, pid, _name, _close): Tracee => ({ pid: number(pid), bracketed: true }),
  tracee_plain: (pid, _name, _space): Tracee => ({ pid: number(pid), bracketed: false }),
  body: (body): Body =>
    body.ctorName === "notice" ? { kind: "notice", name: "", text: body.sourceString, ...ended("open") } : body.tree(),
  call: (name, _open, text, ending) => call("call", name, text, ending),
  resumed: (_open, name, _close, text, ending) => call("resumed", name, text, ending),
  signal: (_open, name, _space, _brace, info, _close): Body => ({
    kind: "signal",
    name: name.sourceString,
    text: info.sourceString,
    ...ended("open"),
  }),
  ending_returned: (_close, _spaces, _equals, result, _end) => ended("returned", result.sourceString),
  ending_unfinished: (_mark, _end) => ended("unfinished"),
  ending_renamed: (_open, _pid, _close, _end) => ended("unfinished"),
  ending_detached: (_mark, _end) => ended("detached"),
  ending_open: (_end) => ended("open"),
  notice_exited: (_open, status, _close): Notice => ({ kind: "exited", number: number(status) }),
  notice_killed: (_open, name, core, _close): Notice => ({
    kind: "killed",
    signal: name.sourceString,
    core: core.numChildren > 0,
  }),
  notice_superseded: (_open, pid, _name, _close): Notice => ({ kind: "superseded", number: number(pid) }),
  notice_stopped: (_open, name, _close): Notice => ({ kind: "stopped", signal: name.sourceString }),
  notice_delivered: (_open, name, _paren, _text, _close): Notice => ({ kind: "delivered", signal: name.sourceString }),
};

const unnamed = (node: Node): Item => ({ name: undefined, value: node.tree() });

const VALUES: ActionDict<unknown> = {
  argument: (_before, item, _after) => item.tree(),
  item: (item): Item => (item.ctorName === "value" ? unnamed(item) : item.tree()),
  item_named: (name, _equals, _spaces, value): Item => ({ name: name.sourceString.trimEnd(), value: value.tree() }),
  value: (first, _operators, rest): Value =>
    rest.numChildren === 0 ? first.tree() : { kind: "sequence", items: [first, ...rest.children].map(unnamed) },
  term_struct: (_open, items, _close): Value => ({ kind: "struct", items: items.tree() }),
  term_list: (tilde, _open, items, _close): Value => ({
    kind: tilde.numChildren > 0 ? "complement" : "list",
    items: items.tree(),
  }),
  term_group: (_open, items, _close): Value => ({ kind: "group", items: items.tree() }),
  items: (_before, list, _after): Item[] => list.asIteration().children.map((item) => item.tree()),
  string(_open, _characters, _close, _dots): Value {
    return { kind: "string", text: this.sourceString };
  },
  atom(_parts): Value {
    return { kind: "atom", text: this.sourceString.trimEnd() };
  },
};
