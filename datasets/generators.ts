// Endless seeded texts in constant memory. For one name and seed, a shorter text is a prefix of a longer.
import { Readable } from 'node:stream';
import { DatasetError } from './errors.js';
import { prefix } from './prefix.js';
import { Random, scramble } from './random.js';

const CHUNK_BYTES = 2 ** 16;
const MiB = 2 ** 20;

type Endless = Generator<Uint8Array, never>;

/** T(1) = 1 and T(k) = T(k-1) k T(k-1): at position i, from 1, stands 1 plus the trailing zeros of i. */
function* skyline(): Endless {
  const ruler = (i: number): number => 32 - Math.clz32(i & -i);
  const pattern = Buffer.alloc(CHUNK_BYTES).map((_, i) => ruler(i + 1));
  for (let count = 1; ; count++) yield Buffer.from(pattern).fill(16 + ruler(count), CHUNK_BYTES - 1);
}

/** The fixed point of a → ab, b → a. It is also its own image under any power of that rule. */
function* fibonacci(): Endless {
  let [b, a] = [Buffer.from('b'), Buffer.from('a')];
  while (a.length < CHUNK_BYTES) [b, a] = [a, Buffer.concat([a, b])];
  function* expand(depth: number): Generator<Uint8Array> {
    if (depth < 2) return yield Buffer.from(depth === 1 ? a : b);
    yield* expand(depth - 1);
    yield* expand(depth - 2);
  }
  yield* expand(1);
  for (let depth = 0; ; depth++) yield* expand(depth);
}

function* integers(next: () => number): Endless {
  for (;;) {
    const chunk = Buffer.alloc(CHUNK_BYTES);
    for (let at = 0; at < CHUNK_BYTES; at += 4) chunk.writeUInt32LE(next(), at);
    yield chunk;
  }
}

/** Real texts repeat themselves: one piece in `odds` is an earlier one with a few symbols overwritten. */
function* withRepeats(random: Random, symbolBytes: number, odds: number, fresh: () => Buffer): Endless {
  const earlier: Buffer[] = [];
  const anySymbol = (piece: Buffer): number => symbolBytes * random.below(piece.length / symbolBytes);
  for (;;) {
    const pieces: Buffer[] = [];
    for (let bytes = 0; bytes < CHUNK_BYTES; bytes += pieces.at(-1)!.length) {
      const repeats = earlier.length > 0 && random.below(odds) === 0;
      const piece = repeats ? Buffer.from(earlier[random.below(earlier.length)]) : fresh();
      for (let edits = repeats ? random.below(8) : 0; edits > 0; edits--) {
        const from = anySymbol(piece);
        piece.copy(piece, anySymbol(piece), from, from + symbolBytes);
      }
      earlier[earlier.length < 4096 ? earlier.length : random.below(earlier.length)] = piece;
      pieces.push(piece);
    }
    yield Buffer.concat(pieces);
  }
}

function dna(random: Random): Endless {
  const bases = Buffer.from('AAACCGGTTT');
  return withRepeats(random, 1, 3, () => {
    const piece = Buffer.alloc(100 + random.below(2000));
    for (let i = 0; i < piece.length; i++) piece[i] = bases[random.below(bases.length)];
    return piece;
  });
}

/** An assembled genome has megabytes of N where nothing could be read. */
function* dnaWithGaps(random: Random): Endless {
  const bases = dna(random);
  for (let spacing = MiB; ; spacing = 32 * MiB) {
    for (let i = 0; i < spacing / CHUNK_BYTES; i++) yield bases.next().value;
    for (let left = 3 * MiB + random.below(15 * MiB); left > 0; left -= CHUNK_BYTES) {
      yield Buffer.alloc(Math.min(left, CHUNK_BYTES), 'N');
    }
  }
}

/** The next word's rank. Half the time it is one of a few that like to follow the last word. */
function wordChain(random: Random, bits: number): () => number {
  let last = 1;
  return () => {
    const habit = scramble(16 * last + random.zipf(4));
    const least = 2 ** (habit % bits);
    return (last = random.next() & 1 ? random.zipf(bits) : least + ((habit >>> 8) % least));
  };
}

function words(random: Random): Endless {
  const next = wordChain(random, 24);
  return withRepeats(random, 4, 8, () => {
    const piece = Buffer.alloc(4 * (20 + random.below(200)));
    for (let at = 0; at < piece.length; at += 4) piece.writeUInt32LE(scramble(next()), at);
    return piece;
  });
}

function text(random: Random): Endless {
  const [consonants, vowels] = ['tnshrdlcmwfgpbvk', 'eaoiu'];
  const spell = (rank: number): string => {
    let word = '';
    for (let rest = rank; rest > 0; rest = Math.floor(rest / 80)) {
      word += consonants[rest % 16] + vowels[rest % 5];
    }
    return rank % 3 === 0 ? word : word + consonants[scramble(rank) % 8];
  };
  const vocabulary = Array.from({ length: 2 ** 16 }, (_, rank) => spell(rank));
  const next = wordChain(random, 16);
  const sentence = (): string => {
    let line = vocabulary[next()];
    for (let left = 3 + random.below(20); left > 0; left--) {
      line += (random.below(12) === 0 ? ', ' : ' ') + vocabulary[next()];
    }
    return `${line[0].toUpperCase()}${line.slice(1)}.`;
  };
  const paragraph = (): string => Array.from({ length: 1 + random.below(8) }, sentence).join(' ');
  return withRepeats(random, 1, 8, () => Buffer.from(`${paragraph()}\n`, 'latin1'));
}

export interface TextGenerator {
  readonly description: string;
  readonly symbolBytes: 1 | 4;
  readonly chunks: (random: Random) => Endless;
}

const generator = (chunks: TextGenerator['chunks'], description: string, symbolBytes: 1 | 4 = 1) => ({
  chunks,
  description,
  symbolBytes,
});

export const GENERATORS: ReadonlyMap<string, TextGenerator> = new Map([
  ['text', generator(text, 'Sentences of made-up words, with some paragraphs repeated')],
  ['dna-like', generator(dna, 'A, C, G and T, a third of it inexact repeats')],
  ['dna-gaps', generator(dnaWithGaps, 'The same with runs of N, 3 to 18 MiB long')],
  ['skyline', generator(skyline, 'The worst case of induced sorting: every level only halves')],
  ['fibonacci', generator(fibonacci, 'The Fibonacci word, whose repeats are as long as can be')],
  ['random', generator((random) => integers(() => random.next()), 'Uniform bytes')],
  ['words', generator(words, '4-byte symbols, up to 2^24 distinct ones, of Zipf-like frequency', 4)],
]);

/** Exactly `bytes` bytes of the named text. The skyline and the Fibonacci word ignore the seed. */
export function generate(name: string, bytes: number, seed = 1): Readable {
  const found = GENERATORS.get(name);
  if (!found) {
    throw new DatasetError(`There is no generator "${name}": take ${[...GENERATORS.keys()].join(', ')}.`);
  }
  if (!Number.isSafeInteger(bytes) || bytes < 0 || bytes % found.symbolBytes !== 0) {
    throw new DatasetError(
      `${bytes} bytes are no whole number of the ${found.symbolBytes}-byte symbols of "${name}".`,
    );
  }
  if (!Number.isSafeInteger(seed) || seed < 0) {
    throw new DatasetError(`A seed is a whole number from 0 to 2^53 - 1, not ${seed}.`);
  }
  return Readable.from(prefix(found.chunks(new Random(seed)), bytes), { objectMode: false });
}
