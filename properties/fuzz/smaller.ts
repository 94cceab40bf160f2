// The scenarios that are one edit simpler than a given one. Shrinking takes such steps while the failure remains.
import { CALLS, type CallName } from "../../checker/language/calls.ts";
import { parseScenario } from "../../checker/language/parse.ts";
import { InputError } from "../../grammar/input-error.ts";
import { parseSyntax } from "../../grammar/scenario/parse.ts";
import { printExpression, printScenario } from "../../grammar/scenario/print.ts";
import type * as Syntax from "../../grammar/scenario/syntax.ts";

type Expression = Syntax.Expression<unknown>;
type Statement = Syntax.Statement<unknown>;
type Item = Syntax.Item<unknown>;

/** Plainest first. Giving every reproducer the same few signals shows which failures are one. */
const PLAIN_SIGNALS = ["SIGUSR1", "SIGUSR2", "SIGRTMIN", "SIGSEGV", "SIGTSTP"];
const SIGNAL = /\bSIG[A-Z]{2}[A-Z\d]*(?: \+ \d+)?/g;

const named = (name: string): Expression => ({ kind: "name", name });
const called = (name: string, ...args: readonly Expression[]): Expression => ({ kind: "call", name, args });
const evaluate = (expression: Expression): Statement => ({ kind: "expression", expression });

/** For a call, a more ordinary one that often does as well. No chain of these comes back to its start. */
const PLAINER_CALLS: Partial<Record<string, (args: readonly Expression[]) => Expression>> = {
  signal: (args) => called("sigaction", ...args),
  sigvec: (args) => called("sigaction", ...args.slice(0, 2)),
  sigset: (args) => called("sigaction", ...args),
  sigignore: (args) => called("sigaction", ...args, named("SIG_IGN")),
  pthread_sigmask: (args) => called("sigprocmask", ...args),
  sigblock: (args) => called("sigprocmask", named("SIG_BLOCK"), ...args),
  sigsetmask: (args) => called("sigprocmask", named("SIG_SETMASK"), ...args),
  sighold: (members) => called("sigprocmask", named("SIG_BLOCK"), { kind: "set", members }),
  sigrelse: (members) => called("sigprocmask", named("SIG_UNBLOCK"), { kind: "set", members }),
  sigqueue: (args) => called("kill", ...args.slice(0, 2)),
  pthread_sigqueue: (args) => called("pthread_kill", ...args.slice(0, 2)),
  pthread_kill: (args) => called("raise", ...args.slice(1)),
  raise: (args) => called("kill", called("getpid"), ...args),
  send_later: (args) => called("kill", called("getpid"), ...args.slice(0, 1)),
  sigtimedwait: (args) => called("sigwaitinfo", ...args.slice(0, 1)),
  sigwait: (args) => called("sigwaitinfo", ...args),
  sigpause: (args) => called("sigsuspend", ...args),
  select: (args) => called("poll", ...args),
  epoll_wait: (args) => called("poll", ...args),
  pselect: (args) => called("ppoll", ...args),
  epoll_pwait: (args) => called("ppoll", ...args),
  usleep: () => called("nanosleep", { kind: "number", value: 5 }),
};

/** The list with each item in turn replaced by each of its replacements. */
function replacing<T>(list: readonly T[], replacements: (item: T) => readonly (readonly T[])[]): T[][] {
  return list.flatMap((item, i) => replacements(item).map((items) => list.toSpliced(i, 1, ...items)));
}

const singly = <T>(items: readonly T[]): T[][] => items.map((item) => [item]);

function simplerCalls(call: Syntax.CallExpression<unknown>): Expression[] {
  const { name, args } = call;
  const parameters = CALLS[name as CallName]?.parameters;
  const last = parameters?.[args.length - 1];
  return [
    ...(parameters ? [] : args),
    ...(last?.fallback === undefined ? [] : [called(name, ...args.slice(0, -1))]),
    ...replacing(args, (arg) => singly(simplerExpressions(arg))).map((args) => called(name, ...args)),
    ...[PLAINER_CALLS[name]?.(args) ?? []].flat(),
  ];
}

function simplerExpressions(node: Expression): Expression[] {
  switch (node.kind) {
    case "call":
      return simplerCalls(node);
    case "set":
      return replacing(node.members, () => [[]]).map((members) => ({ ...node, members }));
    case "conditional":
      return [node.condition, ...simplerExpressions(node.consequent).map((consequent) => ({ ...node, consequent }))];
    case "infix": {
      const rights = simplerExpressions(node.right).map((right) => ({ ...node, right }));
      if (node.operator === "=") return [node.right, ...rights];
      // `SIGRTMIN + 1` is one signal, and 1 is quite another.
      if (printExpression(node.left).startsWith("SIGRT")) return [];
      return [node.left, node.right, ...simplerExpressions(node.left).map((left) => ({ ...node, left })), ...rights];
    }
    case "name":
      return /^(S[AV]|O|SFD|TIMER)_/.test(node.name) ? [{ kind: "number", value: 0 }] : [];
    default:
      return [];
  }
}

const bodyOf = (node: Statement): readonly Statement[] => (node.kind === "block" ? node.body : [node]);

/** Applies `edit` to each list of statements that is directly inside this one. */
function within(node: Statement, edit: (body: readonly Statement[]) => Statement[][]): Statement[] {
  const edited = (part: Statement): Syntax.Block<unknown>[] =>
    edit(bodyOf(part)).map((body) => ({ kind: "block", body }));
  if (node.kind === "if") return edited(node.consequent).map((consequent) => ({ ...node, consequent }));
  if (node.kind === "block") return edited(node);
  return "body" in node ? edited(node.body).map((body) => ({ ...node, body })) : [];
}

/** Drops a stretch of statements, the longest first, or puts a branch in the place of its `if`. */
function shorter(body: readonly Statement[]): Statement[][] {
  const bodies: Statement[][] = [];
  for (let size = body.length >> 1; size > 1; size >>= 1)
    for (let end = body.length; end >= size; end -= size) bodies.push(body.toSpliced(end - size, size));
  const unwrapped = (node: Statement) => (node.kind === "if" ? [bodyOf(node.consequent)] : []);
  return [
    ...bodies,
    ...replacing(body, () => [[]]).reverse(),
    ...replacing(body, (node) => [...unwrapped(node), ...singly(within(node, shorter))]),
  ];
}

function simpler(body: readonly Statement[]): Statement[][] {
  return replacing(body, (node) =>
    singly(node.kind === "expression" ? simplerExpressions(node.expression).map(evaluate) : within(node, simpler)),
  );
}

function startedFunction(node: Statement): string | undefined {
  const top = node.kind === "expression" ? node.expression : undefined;
  const call = top?.kind === "infix" ? top.right : top;
  const start = call?.kind === "call" && ["pthread_create", "exec"].includes(call.name) ? call.args[0] : undefined;
  return start?.kind === "name" ? start.name : undefined;
}

/** Does a thread's or a new program's work in the place where it was started. */
function inlining(items: readonly Item[]): (body: readonly Statement[]) => Statement[][] {
  const inlined = (body: readonly Statement[]): Statement[][] =>
    replacing(body, (node) => {
      const started = items.find((item) => item.kind === "function" && item.name === startedFunction(node));
      return started?.kind === "function" && started.body ? [started.body.body] : singly(within(node, inlined));
    });
  return inlined;
}

/** Leaves out the functions and globals that nothing names. */
function pruned(items: readonly Item[]): string {
  const text = printScenario(items);
  const words: string[] = text.match(/\w+/g) ?? [];
  const isUsed = (name: string): boolean => name === "main" || words.indexOf(name) !== words.lastIndexOf(name);
  const kept = items.filter((item) => {
    if (item.kind === "declaration") return item.declarators.some(({ name }) => isUsed(name));
    return item.kind !== "function" || isUsed(item.name);
  });
  return kept.length < items.length ? pruned(kept) : text;
}

function withPlainerSignals(text: string): string[] {
  const used = new Set(text.match(SIGNAL));
  return [...used].flatMap((signal) => {
    const place = PLAIN_SIGNALS.indexOf(signal);
    const plainer = PLAIN_SIGNALS.slice(0, place < 0 ? undefined : place);
    return plainer.map((plain) => text.replace(SIGNAL, (found) => (found === signal ? plain : found)));
  });
}

/** The boldest edits first. Some may not be well formed. */
export function smaller(text: string): string[] {
  const items: readonly Item[] = parseSyntax(text).items;
  const edits = [shorter, inlining(items), simpler].flatMap((edit) =>
    // main is last, and an edit there often frees whole functions.
    replacing(items.toReversed(), (item) =>
      item.kind === "function" && item.body
        ? edit(item.body.body).map((body) => [{ ...item, body: { kind: "block" as const, body } }])
        : [],
    ),
  );
  const texts = [...edits.map((edited) => pruned(edited.toReversed())), ...withPlainerSignals(text)];
  return [...new Set(texts)].filter((candidate) => candidate !== text);
}

/** The scenario, unless an edit has left it ill formed. */
export function parseCandidate(text: string): ReturnType<typeof parseScenario> | undefined {
  try {
    return parseScenario(text);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
