// The syntax trees of strace's lines.

/** How a line with a call on it ends. `open` is not at all: the program's own output, or the file's end, cut in. */
export type Ending = "returned" | "unfinished" | "detached" | "open";

export interface Line {
  /** 0 if the line gives none. */
  readonly pid: number;
  /** `[pid N]`, which strace writes on standard error, and only while it has several tracees. */
  readonly bracketed: boolean;
  readonly kind: "call" | "resumed" | "signal" | "notice";
  /** Of the call or the signal. */
  readonly name: string;
  /** The arguments, the siginfo or the whole notice, still as text. */
  readonly text: string;
  readonly ending: Ending;
  /** What follows `= `. */
  readonly result: string;
}

export type Notice =
  | { readonly kind: "exited" | "superseded"; readonly number: number }
  | { readonly kind: "stopped" | "delivered"; readonly signal: string }
  | { readonly kind: "killed"; readonly signal: string; readonly core: boolean };

export type Value =
  /** A string keeps its quotes and escapes. */
  | { readonly kind: "atom" | "string"; readonly text: string }
  /** A `complement` is `~[…]`. A `sequence` is several terms, less the operators between them. */
  | { readonly kind: "struct" | "list" | "complement" | "group" | "sequence"; readonly items: readonly Item[] };

export interface Item {
  readonly name: string | undefined;
  readonly value: Value;
}
