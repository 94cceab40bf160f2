// Gives the prover's terms their meaning in one concrete state, with no solver.
import { conjuncts, symbol, Term } from "../../../properties/smt/terms.ts";
import { ABSENT, Union } from "../../../properties/symbolic/values.ts";

export const SIGNALS = Array.from({ length: 64 }, (_, i) => i + 1);

const BUILTINS = {
  "=": (a, b) => a === b,
  "<=": (a, b) => a <= b,
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  bvand: (a, b) => a & b,
  bvor: (a, b) => a | b,
  bvxor: (a, b) => a ^ b,
};

const choiceCache = new WeakMap();

/** The chosen constants that a term mentions. */
function choicesIn(term) {
  if (!choiceCache.has(term))
    choiceCache.set(term, term.definition ? [term] : [...new Set(term.args.flatMap(choicesIn))]);
  return choiceCache.get(term);
}

const isSent = ({ name }) => name.startsWith("sent.");

export class Evaluator {
  memo = new Map();
  /** Variables, and the chosen constant that is being tried. */
  bound = new Map();
  trying = [];

  constructor(process, values, choose) {
    Object.assign(this, { process, values, choose });
    this.earlier = [process, ...process.threads].flatMap(({ pending }) => pending.entries);
    this.tids = [...new Set([...process.threads.map(({ tid }) => tid), values.id])];
  }

  /** A symbolic value, made concrete one level deep. */
  value(symbolic) {
    if (symbolic instanceof Term) return this.term(symbolic);
    if (symbolic instanceof Union) return this.value(symbolic.cases.find(({ when }) => this.term(when)).value);
    return Array.isArray(symbolic)
      ? symbolic.map((slot) => this.value(slot)).filter((one) => one !== ABSENT)
      : symbolic;
  }

  /** An instance is a siginfo from before the step, or the constant that stands for one that the step sends. */
  domain(sort, term) {
    if (sort === "Instance") return [...this.earlier, ...choicesIn(term).filter(isSent)];
    return sort === "Thread" ? this.tids : [0, ...SIGNALS];
  }

  with(open, value, then) {
    const outer = this.bound.get(open);
    this.bound.set(open, value);
    const result = then();
    if (outer === undefined) this.bound.delete(open);
    else this.bound.set(open, outer);
    return result;
  }

  given(open, value, term) {
    return this.with(open, value, () => this.term(term));
  }

  term(term) {
    if (term.kind === "variable" || (term.definition && this.trying.includes(term))) return this.bound.get(term);
    if (term.kind === "literal") return this.compute(term);
    let memo = this.memo;
    const descend = (key) => {
      if (!memo.has(key)) memo.set(key, new Map());
      memo = memo.get(key);
    };
    for (const open of term.free) descend(this.bound.get(open));
    for (const tried of this.trying) {
      if (!choicesIn(term).includes(tried)) continue;
      descend(`trying ${tried.name}`);
      descend(this.bound.get(tried));
    }
    // Negative, so as not to be taken for the value of a variable.
    if (!memo.has(-term.id)) memo.set(-term.id, this.compute(term));
    return memo.get(-term.id);
  }

  compute(term) {
    const { kind, name, args } = term;
    if (kind === "literal") return term.sort === "Bool" ? name === "true" : Number(name);
    if (kind === "exists") return this.domain(args[0].sort, term).some((one) => this.given(args[0], one, args[1]));
    if (term.definition) return this.chosen(term);
    if (kind === "symbol")
      return (
        this.symbol(
          name,
          args.map((arg) => this.term(arg)),
        ) ?? (term.sort === "Bool" ? false : 0)
      );
    if (name === "and") return args.every((arg) => this.term(arg));
    if (name === "not") return !this.term(args[0]);
    if (name === "ite") return this.term(args[this.term(args[0]) ? 1 : 2]);
    return BUILTINS[name](this.term(args[0]), this.term(args[1]));
  }

  chosen(constant) {
    if (isSent(constant)) return constant;
    const domain = this.domain(constant.sort, constant.definition);
    this.trying.push(constant);
    const allowed = domain.filter((one) => this.given(constant, one, constant.definition));
    this.trying.pop();
    // Every value is allowed when there is nothing to pick, and then it does not matter which is taken.
    const matters = allowed.length > 1 && allowed.length < domain.length;
    return allowed[matters ? this.choose(allowed.length) : 0] ?? null;
  }

  attribute(name, instance) {
    if (!(instance instanceof Term)) {
      return name === "sent_at" ? this.earlier.indexOf(instance) - this.earlier.length : instance?.[name.slice(3)];
    }
    const wanted = symbol(name, "Int", instance);
    const equation = conjuncts(instance.definition).find(({ args }) => args.includes(wanted));
    return equation && this.term(equation.args.find((side) => side !== wanted));
  }

  /** An unknown's name is the path to what it stands for. */
  symbol(name, args) {
    const { process, values } = this;
    if (name === "sent_at" || name.startsWith("si_")) return this.attribute(name, args[0]);
    if (name === "leader") return process.pid;
    if (name.startsWith("full.")) return process.pendingLimit === 0;
    if (name === "process.orphaned") return process.sid === process.pid;
    if (name === "process.threads") return process.threads.some(({ tid }) => tid === args[0]);
    if (name.startsWith("argument.timer.")) return process.timers[name.at(-1)]?.id === values.timer;
    if (name.endsWith(".tid.present")) return Boolean(this.symbol(name.slice(0, -".present".length), args));
    const [root, ...path] = name.split(".");
    const roots = {
      process: () => process,
      argument: () => values,
      thread: () => process.threads.find(({ tid }) => tid === args[0]),
      action: () => process.actions[args[0]],
    };
    const follow = (at, key) =>
      key === "present" ? at !== undefined : typeof at === "string" ? at === key : at?.[key];
    const found = path.reduce(follow, roots[root]?.());
    if (Array.isArray(found)) return found.includes(args.at(-1));
    return found?.has ? SIGNALS.includes(args.at(-1)) && found.has(args.at(-1)) : found;
  }
}
