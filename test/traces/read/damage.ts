// Random damage to a log: to its lines, to its words and to its characters.
import fc from "fast-check";

const WORD = /[\w.]+|[^\w\s]/g;
const ODD = [
  ..."0 -1 1 64 65 4294967295 18446744073709551616 -2147483648 0x 1e999 NaN ? NULL ~[] [] {} ... /* */ | => && @".split(
    " ",
  ),
  ...`( ) [ ] { } < > " \\ , = +++ --- SIGKILL SIGSTOP SIGCONT SIGRT_32 SIGRT_99 SIG_0 __proto__ constructor`.split(
    " ",
  ),
  ...["", "\n", "\0", "\r", "\x1b[", "\ud800", "\u202e", " <unfinished ...>\n", "<... wait4 resumed>", "[pid 1] "],
  ...[" <detached ...>\n", "strace: Process 1 attached\n", "\n+++ superseded by execve in pid 1 +++\n"],
];

export const damage = fc.array(fc.tuple(fc.nat(8), fc.noBias(fc.nat()), fc.noBias(fc.nat()), fc.noBias(fc.nat())), {
  minLength: 1,
  maxLength: 8,
});

export function damaged(log: string, edits: [kind: number, a: number, b: number, c: number][]): string {
  const lines = log.split("\n");
  for (const [kind, a, b, c] of edits) {
    const [i, j] = [a % lines.length, b % lines.length];
    const [line = "", other = ""] = [lines[i], lines[j]];
    const swapWord = (choices) => {
      const words = [...line.matchAll(WORD)];
      const { 0: word = "", index = 0 } = words[b % words.length] ?? {};
      lines[i] = line.slice(0, index) + (choices[c % choices.length] ?? "") + line.slice(index + word.length);
    };
    [
      () => lines.splice(i, 1 + (c % 3), ""),
      () => lines.splice(i, 0, other),
      () => ([lines[i], lines[j]] = [other, line]),
      () => (lines[i] = line.slice(0, b % (line.length + 1)) + other.slice(c % (other.length + 1))),
      () => (lines[i] = line.replace(/\d+/, /\d+/.exec(other)?.[0] ?? "0")),
      () => (lines[i] = line.slice(0, b % (line.length + 1))),
      () => swapWord(ODD),
      () => swapWord(ODD),
      () => swapWord(lines[c % lines.length].match(WORD) ?? []),
    ][kind]();
  }
  return lines.join("\n");
}
