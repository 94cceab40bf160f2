// Gives each distinct vector of ints a number, in typed arrays that the garbage collector never walks.

/** A copy of at least that length. */
export function grown<T extends Int32Array | Uint32Array | Uint8Array>(array: T, length: number): T {
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

export function mixed(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** The empty vector is number 0. */
export class VectorTable {
  /** All the vectors, end to end. */
  words = new Int32Array(256);
  size = 0;
  private starts = new Int32Array(64);
  /** Open addressing: a vector's number plus one. */
  private buckets = new Int32Array(64);

  constructor() {
    this.intern(this.words, 0, 0);
  }

  start(id: number): number {
    return this.starts[id] as number;
  }

  length(id: number): number {
    return this.start(id + 1) - this.start(id);
  }

  at(id: number, index: number): number {
    return this.words[this.start(id) + index] as number;
  }

  copy(id: number): Int32Array {
    return this.words.slice(this.start(id), this.start(id + 1));
  }

  intern(source: Int32Array, from = 0, to = source.length): number {
    const { buckets } = this;
    const mask = buckets.length - 1;
    for (let bucket = hashOf(source, from, to) & mask; ; bucket = (bucket + 1) & mask) {
      const id = (buckets[bucket] as number) - 1;
      if (id < 0) return this.add(source, from, to, bucket);
      if (this.equals(id, source, from, to)) return id;
    }
  }

  private equals(id: number, source: Int32Array, from: number, to: number): boolean {
    if (this.length(id) !== to - from) return false;
    const { words } = this;
    for (let i = from, at = this.start(id); i < to; i++, at++) if (words[at] !== source[i]) return false;
    return true;
  }

  private add(source: Int32Array, from: number, to: number, bucket: number): number {
    const id = this.size++;
    let end = this.start(id);
    if (end + to - from > this.words.length) this.words = grown(this.words, end + to - from);
    if (id + 2 > this.starts.length) this.starts = grown(this.starts, id + 2);
    for (let i = from; i < to; i++) this.words[end++] = source[i] as number;
    this.starts[id + 1] = end;
    this.buckets[bucket] = id + 1;
    if (this.size * 2 > this.buckets.length) this.rehash();
    return id;
  }

  private rehash(): void {
    const buckets = new Int32Array(this.buckets.length * 2);
    const mask = buckets.length - 1;
    for (let id = 0; id < this.size; id++) {
      let bucket = hashOf(this.words, this.start(id), this.start(id + 1)) & mask;
      while (buckets[bucket] !== 0) bucket = (bucket + 1) & mask;
      buckets[bucket] = id + 1;
    }
    this.buckets = buckets;
  }
}

function hashOf(words: Int32Array, from: number, to: number): number {
  let hash = to - from;
  for (let i = from; i < to; i++) hash = mixed(hash, words[i] as number);
  return mixed(hash, 0);
}
