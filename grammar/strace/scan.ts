// Finds the parts of a line by looking only at its two ends. It agrees with the grammar's `line` on what strace writes.
import type { Line } from "./syntax.ts";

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
const WIDE = /[^\0-\xff]/g;
const codesOf = (text: string): Buffer => Buffer.from(text, "latin1");
const RESUMING = codesOf("<... ");
const RESUMED = codesOf(" resumed>");
const UNFINISHED = codesOf(" <unfinished ...>");

export function scanLine(line: string): Line | undefined {
  return new Scanner(line).scan(line, 0);
}

/** The end of a call whose line was broken, as a line like `head`. */
export function scanRest(rest: string, { pid, bracketed, kind, name }: Line): Line {
  return new Scanner(rest).ending(rest, 0, 0, pid, bracketed, kind, name);
}

/** Scans the lines of one text. It looks at bytes, which is several times faster than looking into strings. */
export class Scanner {
  /** Of the last prefix. */
  pid = 0;
  bracketed = false;
  private readonly codes: Uint8Array;
  /** The text, if each of its characters fits in a byte. */
  readonly bytes: DataView | undefined;

  constructor(text: string) {
    const narrow = text.replace(WIDE, "\xff");
    const codes = codesOf(narrow);
    this.codes = codes;
    this.bytes = narrow === text ? new DataView(codes.buffer, codes.byteOffset, codes.length) : undefined;
  }

  /** `line` starts at `base` in the text. Other positions are within the line. */
  scan(line: string, base: number): Line | undefined {
    return this.body(line, base, this.prefix(line, base));
  }

  /** Gives the length of the task, times and tags that a line begins with, or -1 if nothing follows them. */
  prefix(line: string, base: number): number {
    const { codes } = this;
    this.pid = 0;
    this.bracketed = false;
    for (let at = 0, { length } = line; at < length; at++) {
      let code = codes[base + at] as number;
      if (isBlank(code)) continue;
      if (isDigit(code)) {
        const start = at;
        let number = 0;
        for (
          ;
          at < length - 1 && (isDigit(code) || code === COLON || code === DOT);
          code = codes[base + ++at] as number
        )
          number = isDigit(code) && number >= 0 ? (number * 10 + code - 48) | 0 : -1;
        if (this.pid === 0 && at - start <= PID_DIGITS && number > 0) this.pid = number;
        if (code === LESS) at = line.indexOf("> ", at);
        else if (!isBlank(code)) return -1;
      } else if (code === BRACKET) at = this.bracket(line, at);
      else if (code === OPEN && codes[base + at + 1] === PLUS) at = line.indexOf(")", at);
      else return at;
      if (at < 0) return -1;
    }
    return -1;
  }

  /** Gives the position of the closing bracket. */
  private bracket(line: string, at: number): number {
    BRACKETED.lastIndex = at;
    const tracee = BRACKETED.exec(line);
    if (!tracee) return line.indexOf("]", at);
    if (this.pid === 0) {
      this.pid = Number(tracee[1]);
      this.bracketed = true;
    }
    return BRACKETED.lastIndex - 1;
  }

  /** Where in the text a line that ends at `end` would end without the duration that -T adds. */
  beforeDuration(end: number): number {
    const { codes } = this;
    if (codes[end - 1] !== GREATER || end < 2 || !isDigit(codes[end - 2] as number)) return end;
    let at = end - 2;
    while (at > 1 && (isDigit(codes[at] as number) || codes[at] === DOT)) at--;
    if (at < 3 || codes[at] !== LESS || codes[at - 1] !== SPACE) return end;
    // Only a result has a duration. The other lines end in "...>", "---" or "+++".
    const last = codes[at - 2];
    return last === MINUS || last === PLUS || (last === GREATER && codes[at - 3] === DOT) ? end : at - 1;
  }

  /** The line whose prefix was the last, and has the length `at`. */
  body(line: string, base: number, at: number): Line | undefined {
    if (at < 0) return undefined;
    const { pid, bracketed } = this;
    const code = this.codes[base + at];
    return code === PLUS || code === MINUS
      ? scanNotice(line, at, pid, bracketed)
      : this.call(line, base, at, pid, bracketed);
  }

  private has(word: Uint8Array, at: number): boolean {
    for (let i = 0; i < word.length; i++) if (this.codes[at + i] !== word[i]) return false;
    return true;
  }

  private call(line: string, base: number, at: number, pid: number, bracketed: boolean): Line | undefined {
    const { codes } = this;
    const resumed = this.has(RESUMING, base + at);
    const start = resumed ? at + RESUMING.length : at;
    let end = start;
    while (end < line.length && inName(codes[base + end] as number)) end++;
    if (end === start || !(resumed ? this.has(RESUMED, base + end) : codes[base + end] === OPEN)) return undefined;
    const from = end + (resumed ? RESUMED.length : 1);
    return this.ending(line, base, from, pid, bracketed, resumed ? "resumed" : "call", line.slice(start, end));
  }

  /** The arguments from `from` on, and how the line ends. */
  ending(
    line: string,
    base: number,
    from: number,
    pid: number,
    bracketed: boolean,
    kind: Line["kind"],
    name: string,
  ): Line {
    const { codes } = this;
    const end = base + line.length;
    if (codes[end - 1] === GREATER && codes[end - 2] === DOT) {
      const usual = this.has(UNFINISHED, end - UNFINISHED.length);
      const mark = usual ? undefined : MARK.exec(line.slice(-40));
      const text = line.slice(from, -(mark?.[0].length ?? UNFINISHED.length));
      const ending = mark?.[1] === "detached" ? "detached" : "unfinished";
      if (usual || mark) return { pid, bracketed, kind, name, text, ending, result: "" };
    }
    let quoted = false;
    for (let equals = end - 1; equals > base + from; equals--) {
      const code = codes[equals];
      if (code === QUOTE && !this.isEscaped(equals)) quoted = !quoted;
      if (code !== EQUALS || quoted || equals > end - 3 || codes[equals + 1] !== SPACE) continue;
      const first = codes[equals + 2] as number;
      let close = equals - 1;
      while (codes[close] === SPACE) close--;
      if (close === equals - 1 || codes[close] !== CLOSE) continue;
      if (!isDigit(first) && first !== MINUS && first !== QUERY) continue;
      const text = line.slice(from, close - base);
      return { pid, bracketed, kind, name, text, ending: "returned", result: line.slice(equals + 2 - base) };
    }
    return { pid, bracketed, kind, name, text: line.slice(from), ending: "open", result: "" };
  }

  private isEscaped(at: number): boolean {
    let start = at;
    while (this.codes[start - 1] === BACKSLASH) start--;
    return (at - start) % 2 === 1;
  }
}

function scanNotice(line: string, at: number, pid: number, bracketed: boolean): Line | undefined {
  SIGNAL.lastIndex = at;
  const [, name, text] = SIGNAL.exec(line) ?? [];
  if (name && text) return { pid, bracketed, kind: "signal", name, text, ending: "open", result: "" };
  if (!line.startsWith("+++ ", at) && !line.startsWith("--- ", at)) return undefined;
  return { pid, bracketed, kind: "notice", name: "", text: line.slice(at), ending: "open", result: "" };
}
