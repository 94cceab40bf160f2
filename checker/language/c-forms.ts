// C's spellings of calls, with their pointers and NULLs, restated in the language's own terms. Only those that
// mean just the same are here; the rest get advice.
import type { CallExpression, Expression, InfixOperator } from "../../grammar/scenario/syntax.ts";

const isNull = (argument?: Expression): boolean =>
  (argument?.kind === "name" && argument.name === "NULL") || (argument?.kind === "number" && argument.value === 0);

/** The `x` of `&x`. */
export function pointee(argument?: Expression): Expression | undefined {
  return argument?.kind === "prefix" && argument.operator === "&" ? argument.operand : undefined;
}

export const C_FORMS = ["sigemptyset", "sigfillset", "sigaddset", "sigdelset", "pthread_mutex_init", "pipe2"];

export function restate(original: CallExpression): Expression | undefined {
  const { at, name, args } = original;
  const zero: Expression = { kind: "number", at, value: 0 };
  const call = (...args: (Expression | undefined)[]): CallExpression => ({
    ...original,
    args: args.filter((argument) => argument !== undefined),
  });
  const set = (...members: Expression[]): Expression => ({ kind: "set", at, members });
  const complement = (operand: Expression): Expression => ({ kind: "prefix", at, operator: "~", operand });
  const succeed = (left: Expression): Expression => ({ kind: "infix", at, operator: ",", left, right: zero });
  const store = (target: Expression, right: Expression, operator: InfixOperator = "="): Expression =>
    succeed({ kind: "infix", at, operator, left: pointee(target) ?? target, right });
  const [first, second, third, fourth] = args;
  if (first === undefined) return undefined;

  switch (`${name}/${args.length}`) {
    case "sigemptyset/1":
      return store(first, set());
    case "sigfillset/1":
      return store(first, complement(set()));
    case "sigaddset/2":
      return store(first, set(...args.slice(1)), "|=");
    case "sigdelset/2":
      return store(first, complement(set(...args.slice(1))), "&=");
    case "sigprocmask/3":
    case "pthread_sigmask/3": {
      const change = isNull(second) ? call({ kind: "name", at, name: "SIG_BLOCK" }, set()) : call(first, second);
      return third && !isNull(third) ? store(third, change) : succeed(change);
    }
    case "sigpending/1":
      return store(first, call());
    case "sigwait/2":
      return second && store(second, call(first));
    case "pthread_create/4":
      return isNull(second) ? store(first, call(third, fourth)) : undefined;
    case "pthread_mutex_init/2":
      return isNull(second) ? zero : undefined;
    case "pipe2/2":
      return { ...original, name: "pipe" };
    case "wait/1":
    case "pthread_exit/1":
      return isNull(first) ? call() : undefined;
    case "waitpid/3":
      return isNull(second) ? call(first, third) : undefined;
    case "sigwaitinfo/2":
    case "pthread_join/2":
      return isNull(second) ? call(first) : undefined;
    default:
      return undefined;
  }
}
