// The texts of an experiment: prefixes of generated data, of fetched corpora and of the user's files.
import fs from 'node:fs';
import path from 'node:path';
import { generate, GENERATORS } from '../../datasets/generators.js';
import { prefix, save, type Chunks } from '../../datasets/prefix.js';
import { RECIPES } from '../../datasets/recipes.js';
import { tokenise } from '../../datasets/tokeniser.js';
import { statReadable } from '../../engine/format/input-file.js';
import { badInput } from '../../io/errors.js';

export interface DataSet {
  readonly name: string;
  readonly symbolBytes: number;
  /** Changes when the content may have changed. */
  readonly identity: string;
  /** At least the first `bytes` bytes, or all that there is. */
  readonly read: (bytes: number) => Chunks;
  /** A file that holds just this data. */
  readonly file?: string;
}

export interface Text {
  readonly name: string;
  readonly path: string;
  readonly bytes: number;
  readonly symbolBytes: number;
  readonly identity: string;
}

/** `given` is a generator, a corpus that has been fetched, or a file. */
export function dataSet(given: string, seed: number): DataSet {
  const generator = GENERATORS.get(given);
  if (generator) {
    const read = (bytes: number): Chunks => generate(given, bytes, seed);
    return { name: given, symbolBytes: generator.symbolBytes, identity: `${given} ${seed}`, read };
  }
  const isRecipe = RECIPES.has(given) && !fs.existsSync(given);
  const file = path.resolve(isRecipe ? 'corpora' : '', given);
  if (!fs.existsSync(file)) {
    const names = [...GENERATORS.keys(), ...RECIPES.keys()].join(', ');
    const wayOut = isRecipe
      ? `Get it with: npm run dataset -- fetch ${given}`
      : `Name a file, or one of ${names}.`;
    throw badInput(`There is no file ${file}. ${wayOut}`);
  }
  const { size, mtimeMs } = statReadable(file, 'data set');
  if (size === 0) throw badInput(`${file} is empty, so it has no cost per symbol. Name another file.`);
  const identity = `${file} ${size} ${mtimeMs}`;
  return { name: path.basename(file), symbolBytes: 1, identity, read: () => fs.createReadStream(file), file };
}

/** A 4-byte symbol for each word. */
export function asWords(data: DataSet): DataSet {
  if (data.symbolBytes === 4) return data;
  const read = (): Chunks => tokenise(data.read(Number.MAX_SAFE_INTEGER));
  return { name: `words of ${data.name}`, symbolBytes: 4, identity: `${data.identity} words`, read };
}

/** Each symbol as four bytes, the highest first: the suffixes at multiples of 4 then keep their order. */
export function splitIntoBytes(words: DataSet): DataSet {
  // Generators and the tokeniser cut their chunks between symbols.
  async function* read(bytes: number): AsyncGenerator<Uint8Array> {
    for await (const chunk of words.read(bytes)) yield Buffer.from(chunk).swap32();
  }
  return { name: `${words.name}, split`, symbolBytes: 1, identity: `${words.identity} split`, read };
}

/** Writes each prefix once. */
export class Texts {
  private readonly made = new Map<string, Text>();

  constructor(
    private readonly folder: string,
    private readonly signal: AbortSignal,
  ) {}

  /** The first `size` bytes, or all where there are fewer. */
  async prefix(data: DataSet, size: number): Promise<Text> {
    const wanted = size - (size % data.symbolBytes);
    const key = `${data.identity} ${wanted}`;
    if (!this.made.has(key)) {
      const whole = data.file !== undefined && fs.statSync(data.file).size <= wanted;
      const file = whole ? data.file! : path.join(this.folder, `text-${this.made.size}`);
      if (!whole) await save(prefix(data.read(wanted), wanted), file, this.signal);
      const bytes = fs.statSync(file).size;
      const { name, symbolBytes } = data;
      this.made.set(key, { name, path: file, bytes, symbolBytes, identity: `${data.identity} ${bytes}` });
    }
    return this.made.get(key)!;
  }

  /** Sizes past the data's end give one text. */
  async prefixes(data: DataSet, sizes: readonly number[]): Promise<Text[]> {
    const texts = new Map<number, Text>();
    for (const size of sizes) {
      const text = await this.prefix(data, size);
      texts.set(text.bytes, text);
    }
    return [...texts.values()];
  }
}
