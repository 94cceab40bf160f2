// The set of visited states, numbered in the order of their arrival. A state is a short vector of small numbers that
// are not negative. It is stored whole, seven bits to a byte, so the search is exact.
import { grown, mixed } from "./vectors.ts";

const PAGE_BITS = 20;
const PAGE_SIZE = 1 << PAGE_BITS;
/** A state's place in the pages, and its number in a bucket, must fit their words. */
const MAX_PAGES = 1 << (32 - PAGE_BITS);
const ID_BITS = 28;
const ID_MASK = (1 << ID_BITS) - 1;

export class StateSet {
  size = 0;
  /** Pages are never copied, so memory grows evenly. The first starts small, for the sake of small searches. */
  private readonly pages = [new Uint8Array(1024)];
  private used = 0;
  private places = new Uint32Array(64);
  /** Open addressing: a state's number plus one, under a few bits of its hash that spare most comparisons. */
  private buckets = new Int32Array(256);
  private packed = new Uint8Array(256);

  get isNearlyFull(): boolean {
    return this.pages.length >= MAX_PAGES - 64 || this.size >= 0.9 * ID_MASK;
  }

  /** How many bytes it will soon ask for at once. */
  get nextAllocation(): number {
    return this.size * 1.6 > this.buckets.length ? 2 * this.buckets.byteLength : 0;
  }

  /** The state's number, which is `size - 1` if it is new. */
  add(state: Int32Array, length: number): number {
    if (5 * (length + 1) > this.packed.length) this.packed = grown(this.packed, 5 * (length + 1));
    const { packed, buckets } = this;
    let hash = 0;
    let end = pack(packed, 0, length);
    for (let i = 0; i < length; i++) {
      const word = state[i] as number;
      hash = mixed(hash, word);
      end = pack(packed, end, word);
    }
    hash = mixed(hash, length);
    const mask = buckets.length - 1;
    let bucket = hash & mask;
    for (let entry = buckets[bucket] as number; entry !== 0; entry = buckets[bucket] as number) {
      if ((entry ^ hash) >>> ID_BITS === 0 && this.equalsPacked((entry & ID_MASK) - 1, end))
        return (entry & ID_MASK) - 1;
      bucket = (bucket + 1) & mask;
    }
    this.append(end);
    buckets[bucket] = (hash & ~ID_MASK) | this.size;
    if (this.size * 1.5 > buckets.length) this.rehash();
    return this.size - 1;
  }

  /** Returns the state's length. */
  read(id: number, into: Int32Array): number {
    const place = this.places[id] as number;
    const page = this.pages[place >>> PAGE_BITS] as Uint8Array;
    let at = place & (PAGE_SIZE - 1);
    let length = 0;
    for (let i = -1; i < length; i++) {
      let word = 0;
      for (let shift = 0, byte = 128; byte > 127; shift += 7) {
        byte = page[at++] as number;
        word |= (byte & 127) << shift;
      }
      if (i < 0) length = word;
      else into[i] = word;
    }
    return length;
  }

  private equalsPacked(id: number, end: number): boolean {
    const place = this.places[id] as number;
    const page = this.pages[place >>> PAGE_BITS] as Uint8Array;
    const { packed } = this;
    for (let i = 0, at = place & (PAGE_SIZE - 1); i < end; i++, at++) if (page[at] !== packed[i]) return false;
    return true;
  }

  private append(end: number): void {
    const { pages, packed } = this;
    if (this.used + end > PAGE_SIZE) {
      pages.push(new Uint8Array(PAGE_SIZE));
      this.used = 0;
    }
    const last = pages.length - 1;
    let page = pages[last] as Uint8Array<ArrayBuffer>;
    if (this.used + end > page.length) page = pages[last] = grown(page, this.used + end);
    if (this.size === this.places.length) this.places = grown(this.places, this.size + 1);
    this.places[this.size++] = last * PAGE_SIZE + this.used;
    for (let i = 0, at = this.used; i < end; i++, at++) page[at] = packed[i] as number;
    this.used += end;
  }

  private rehash(): void {
    const buckets = new Int32Array(this.buckets.length * 2);
    const mask = buckets.length - 1;
    const state = new Int32Array(this.packed.length);
    for (let id = 0; id < this.size; id++) {
      const length = this.read(id, state);
      let hash = 0;
      for (let i = 0; i < length; i++) hash = mixed(hash, state[i] as number);
      hash = mixed(hash, length);
      let bucket = hash & mask;
      while (buckets[bucket] !== 0) bucket = (bucket + 1) & mask;
      buckets[bucket] = (hash & ~ID_MASK) | (id + 1);
    }
    this.buckets = buckets;
  }
}

function pack(bytes: Uint8Array, start: number, word: number): number {
  let at = start;
  let rest = word;
  for (; rest > 127; rest >>>= 7) bytes[at++] = rest | 128;
  bytes[at] = rest;
  return at + 1;
}
