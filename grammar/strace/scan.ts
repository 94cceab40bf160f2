// Finds the parts of a line by looking only at its two ends. It agrees with the grammar's `line` on what strace writes.
import type { Ending, Line } from "./syntax.ts";

const [
  TAB,
  SPACE,
  QUOTE,
  OPEN,
  CLOSE,
  PLUS,
  MINUS,
  DOT,
  COLON,
  LESS,
  EQUALS,
  GREATER,
  QUERY,
  BRACKET,
  BACKSLASH,
  UNDERSCORE,
] = Array.from('\t "()+-.:<=>?[\\_', (char) => char.charCodeAt(0));

const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const isBlank = (code: number): boolean => code === SPACE || code === TAB;
const inName = (code: number): boolean =>
  (code >= 97 && code <= 122) || code === UNDERSCORE || isDigit(code) || code === QUERY;

/** Anything longer is seconds since 1970. */
const PID_DIGITS = 7;

const BRACKETED = /\[pid +(\d+)(?:<.*?>)?\]/y;
const SIGNAL = /--- ([A-Z\d_]+) (\{.*) ---$/y;
const MARK = / <(unfinished|detached|pid changed to \d+) \.\.\.>$/;
const UNFINISHED = " <unfinished ...>";

export function scanLine(line: string): Line | undefined {
  let pid = 0;
  let bracketed = false;
  let at = 0;
  // Reading past the end would slow every later call.
  for (const { length } = line; at < length; at++) {
    let code = line.charCodeAt(at);
    if (isBlank(code)) continue;
    if (isDigit(code)) {
      const start = at;
      let number = 0;
      for (; at < length - 1 && (isDigit(code) || code === COLON || code === DOT); code = line.charCodeAt(++at))
        number = isDigit(code) && number >= 0 ? (number * 10 + code - 48) | 0 : -1;
      if (pid === 0 && at - start <= PID_DIGITS && number > 0) pid = number;
      if (code === LESS) at = line.indexOf("> ", at);
      else if (!isBlank(code)) return undefined;
    } else if (code === BRACKET) {
      BRACKETED.lastIndex = at;
      const tracee = BRACKETED.exec(line);
      at = tracee ? BRACKETED.lastIndex - 1 : line.indexOf("]", at);
      if (tracee && pid === 0) {
        pid = Number(tracee[1]);
        bracketed = true;
      }
    } else if (code === OPEN && line.charCodeAt(at + 1) === PLUS) at = line.indexOf(")", at);
    else if (code === PLUS || code === MINUS) return scanNotice(line, at, pid, bracketed);
    else return scanCall(line, at, pid, bracketed);
    if (at < 0) return undefined;
  }
  return undefined;
}

function scanNotice(line: string, at: number, pid: number, bracketed: boolean): Line | undefined {
  SIGNAL.lastIndex = at;
  const [, name, text] = SIGNAL.exec(line) ?? [];
  if (name && text) return { pid, bracketed, kind: "signal", name, text, ending: "open", result: "" };
  if (!line.startsWith("+++ ", at) && !line.startsWith("--- ", at)) return undefined;
  return { pid, bracketed, kind: "notice", name: "", text: line.slice(at), ending: "open", result: "" };
}

/** Names by a hash of their letters, so that each is one string, which later look-ups need not hash again. */
const names: string[] = new Array(4096).fill("");

function scanCall(line: string, at: number, pid: number, bracketed: boolean): Line | undefined {
  const resumed = line.charCodeAt(at) === LESS;
  if (resumed && !line.startsWith("<... ", at)) return undefined;
  const start = resumed ? at + 5 : at;
  let end = start;
  let hash = 0;
  for (; end < line.length && inName(line.charCodeAt(end)); end++) hash = (hash * 31 + line.charCodeAt(end)) & 0xfff;
  if (end === start || !(resumed ? line.startsWith(" resumed>", end) : line.charCodeAt(end) === OPEN)) return undefined;
  let name = names[hash] as string;
  if (name.length !== end - start || !line.startsWith(name, start)) name = names[hash] = own(line.slice(start, end));
  return scanRest(line, end + (resumed ? 9 : 1), pid, bracketed, resumed ? "resumed" : "call", name);
}

/** The arguments from `from` on, and how the line ends. */
export function scanRest(
  line: string,
  from: number,
  pid: number,
  bracketed: boolean,
  kind: Line["kind"],
  name: string,
): Line {
  let ending: Ending = "open";
  let end = line.length;
  let result = "";
  if (line.charCodeAt(end - 1) === GREATER && line.charCodeAt(end - 2) === DOT) {
    const mark = line.endsWith(UNFINISHED) ? UNFINISHED : MARK.exec(line.slice(-40))?.[0];
    if (mark) {
      ending = mark === " <detached ...>" ? "detached" : "unfinished";
      end -= mark.length;
    }
  }
  let quoted = false;
  for (let equals = end - 1; ending === "open" && equals > from; equals--) {
    const code = line.charCodeAt(equals);
    if (code === QUOTE && !isEscaped(line, equals)) quoted = !quoted;
    if (code !== EQUALS || quoted || equals > end - 3 || line.charCodeAt(equals + 1) !== SPACE) continue;
    const first = line.charCodeAt(equals + 2);
    let close = equals - 1;
    while (line.charCodeAt(close) === SPACE) close--;
    if (close === equals - 1 || line.charCodeAt(close) !== CLOSE) continue;
    if (!isDigit(first) && first !== MINUS && first !== QUERY) continue;
    ending = "returned";
    result = line.slice(equals + 2);
    end = close;
  }
  return { pid, bracketed, kind, name, text: line.slice(from, end), ending, result };
}

function isEscaped(line: string, at: number): boolean {
  let start = at;
  while (line.charCodeAt(start - 1) === BACKSLASH) start--;
  return (at - start) % 2 === 1;
}

/** A copy that does not hold the text that it was cut from in memory. */
export function own(text: string): string {
  return ` ${text}`.slice(1);
}
