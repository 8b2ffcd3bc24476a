// Turns text into 4-byte symbols, one for each word. Only the distinct words are held in memory.
import { DatasetError } from './errors.js';
import type { Chunks } from './prefix.js';
import { scramble } from './random.js';

/** A longer run without white space counts as several words. */
export const MAX_WORD_BYTES = 255;
const MAX_SPELLING_BYTES = 2 ** 32 - 1;

function hash(bytes: Uint8Array, from: number, to: number): number {
  let value = 0;
  for (let at = from; at < to; at++) value = Math.imul(value + bytes[at] + 1, 0x01000193);
  return scramble(value);
}

/** A hash table in typed arrays: a Map ends at 2^24 entries, and large corpora have more words. */
class Vocabulary {
  private size = 0;
  private spellings = new Uint8Array(2 ** 12);
  /** Word i is spelt in [starts[i], starts[i + 1]). */
  private starts = new Uint32Array(2 ** 8);
  /** One more than a word's number, or 0. */
  private slots = new Uint32Array(2 ** 9);

  numberOf(word: Uint8Array, length: number): number {
    const slot = this.find(word, 0, length);
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    const start = this.starts[this.size];
    if (start + length > this.spellings.length) this.growSpellings(start + length);
    for (let i = 0; i < length; i++) this.spellings[start + i] = word[i];
    this.slots[slot] = ++this.size;
    this.starts[this.size] = start + length;
    if (this.size + 1 === this.starts.length) this.growTable();
    return this.size - 1;
  }

  /** The slot that holds the word, or the empty one where it belongs. */
  private find(bytes: Uint8Array, from: number, to: number): number {
    const { slots, starts, spellings } = this;
    for (let slot = hash(bytes, from, to) % slots.length; ; slot = (slot + 1) % slots.length) {
      if (slots[slot] === 0) return slot;
      let [at, known] = [from, starts[slots[slot] - 1]];
      if (starts[slots[slot]] - known !== to - from) continue;
      while (at < to && bytes[at] === spellings[known++]) at++;
      if (at === to) return slot;
    }
  }

  private growSpellings(needed: number): void {
    if (needed > MAX_SPELLING_BYTES) {
      throw new DatasetError("The text's distinct words take more than 4 GiB. Tokenise a prefix of it.");
    }
    const old = this.spellings;
    this.spellings = new Uint8Array(Math.min(2 * needed, MAX_SPELLING_BYTES));
    this.spellings.set(old);
  }

  private growTable(): void {
    const old = this.starts;
    this.starts = new Uint32Array(2 * old.length);
    this.starts.set(old);
    this.slots = new Uint32Array(2 * this.starts.length);
    for (let i = 0; i < this.size; i++) this.slots[this.find(this.spellings, old[i], old[i + 1])] = i + 1;
  }
}

/** Words lie between ASCII white space. They are numbered from 0 as they first appear. */
export async function* tokenise(text: Chunks): AsyncGenerator<Uint8Array> {
  const vocabulary = new Vocabulary();
  const word = new Uint8Array(MAX_WORD_BYTES);
  let length = 0;
  const numbersIn = (chunk: Uint8Array): Uint8Array => {
    const numbers = Buffer.alloc(4 * Math.ceil(chunk.length / 2 + 1));
    let filled = 0;
    for (const byte of chunk) {
      const blank = byte === 32 || (byte >= 9 && byte <= 13);
      if (!blank) word[length++] = byte;
      if (blank ? length === 0 : length < MAX_WORD_BYTES) continue;
      filled = numbers.writeUInt32LE(vocabulary.numberOf(word, length), filled);
      length = 0;
    }
    return numbers.subarray(0, filled);
  };
  for await (const chunk of text) yield numbersIn(chunk);
  yield numbersIn(Buffer.from(' '));
}
