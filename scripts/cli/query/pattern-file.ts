// Files of patterns and of queries, read as a build reads its inputs. Only a plain file of patterns differs:
// it has one on each line, blank lines count, and its bytes need not be text.
import { bytesOf, symbolsIn, type Symbols } from '../../../algorithms/search/text.js';
import { readContent, readDocuments } from '../../../engine/corpus/documents.js';
import { kindOfName } from '../../../engine/corpus/sources/kinds.js';
import { printedBytes, type PrintedExcerpt } from '../../../engine/jobs/query/excerpt.js';
import type { Origin } from '../../../engine/jobs/query/indexed-corpus.js';
import type { ShardSet } from '../../../engine/jobs/query/shard-set.js';
import { badInput, SuffixmillError } from '../../../io/errors.js';
import { formatBytes, MiB } from '../../../io/numbers.js';
import { LineCheck } from './pattern-check.js';
import { notationOf, parsePattern } from './pattern-syntax.js';
import type { QueryFlags } from './session.js';
import { output } from './output.js';

const LONGEST_LINE = 4 * MiB;
const [LF, CR] = Buffer.from('\n\r');

/** What tells a pattern from the others of its file. */
export interface Label {
  readonly pattern: PrintedExcerpt;
  /** Of a FASTA or FASTQ record. */
  readonly name?: string;
}

/** A blank line has no pattern. */
type Visit = (pattern: Symbols | undefined, label: Label) => Promise<void> | undefined;

/** Each line is valid until the next. A CR ends lines only in a file without LF. */
async function* linesOf(chunks: AsyncIterable<Uint8Array>, file: string): AsyncGenerator<Iterable<Buffer>> {
  const held = Buffer.allocUnsafeSlow(LONGEST_LINE + 2);
  let length = 0;
  let lineEnd: number | undefined;
  function* cut(): Generator<Buffer> {
    const all = held.subarray(0, length);
    let start = 0;
    for (let end; (end = all.indexOf(lineEnd!, start)) >= 0; start = end + 1) {
      yield all.subarray(start, end > start && all[end - 1] === CR ? end - 1 : end);
    }
    length = held.copy(held, 0, start, length);
  }
  const holds = (byte: number, from = 0): boolean => held.subarray(from, length).includes(byte);
  for await (let chunk of chunks) {
    while (chunk.length > 0) {
      const [start, taken] = [length, Math.min(chunk.length, held.length - length)];
      held.set(chunk.subarray(0, taken), start);
      [length, chunk] = [start + taken, chunk.subarray(taken)];
      if (holds(lineEnd ?? LF, start)) lineEnd ??= LF;
      else if (length < held.length) continue;
      else if (!lineEnd && holds(CR)) lineEnd = CR;
      else
        throw badInput(`${file} has a line of over ${formatBytes(LONGEST_LINE)}. Give one pattern per line.`);
      yield cut();
    }
  }
  lineEnd ??= CR;
  if (length > 0 && held[length - 1] !== lineEnd) held[length++] = lineEnd;
  yield cut();
}

function located(error: unknown, place: string): unknown {
  const isOfPattern = error instanceof SuffixmillError && error.code === 'BAD_INPUT';
  return isOfPattern ? badInput(`${place}: ${error.message}`) : error;
}

async function eachLine(shards: ShardSet, file: string, flags: QueryFlags, visit: Visit): Promise<void> {
  if (flags.field !== undefined)
    throw badInput(`--field is for records, and ${file} is read as lines. Give --format jsonl.`);
  const notation = shards.symbolBytes > 1 && flags.hex === undefined ? 'tokens' : notationOf(flags);
  const check = notation === 'text' ? new LineCheck(shards, flags) : undefined;
  let number = 0;
  for await (const lines of linesOf(readContent(file, { encoding: flags.encoding, mem: flags.mem }), file)) {
    for (const line of lines) {
      let pattern;
      try {
        number++;
        if (line.length > 0) check?.take(line);
        if (line.length > 0)
          pattern = shards.symbolsOf(parsePattern(line, notation, shards.symbolBytes), flags);
      } catch (error) {
        throw located(error, `${file}, line ${number}`);
      }
      const written = visit(pattern, { pattern: printedBytes(line, 1) });
      if (written) await written;
    }
    // A program may wait for these answers before it writes more.
    await output.flush();
  }
}

/** Each query is valid until the next. */
export async function* readQueries(
  { symbolBytes, notice }: ShardSet,
  file: string,
  flags: QueryFlags,
): AsyncGenerator<[query: Symbols, origin: Omit<Origin, 'document'>]> {
  for await (const document of readDocuments([file], { symbolBytes, ...flags, onNotice: notice })) {
    const { source, format, record, name, metadata, bytes } = document;
    if (document.symbolBytes !== symbolBytes) {
      throw badInput(
        `${file} has ${document.symbolBytes}-byte symbols, and the index has ${symbolBytes}-byte ones.`,
      );
    }
    yield [
      symbolsIn(bytes, symbolBytes),
      { source, record: format === 'raw' ? undefined : record, name, metadata },
    ];
  }
}

/** Each pattern is valid until `visit` has ended. */
export async function eachPattern(
  shards: ShardSet,
  file: string,
  flags: QueryFlags,
  visit: Visit,
): Promise<void> {
  const format =
    flags.format?.toLowerCase() ?? (notationOf(flags) === 'text' ? kindOfName(file).format : undefined);
  if (format === undefined || format === 'lines' || format === 'raw')
    return eachLine(shards, file, flags, visit);
  for await (const [symbols, { record, name }] of readQueries(shards, file, flags)) {
    let pattern;
    try {
      if (symbols.length > 0) pattern = shards.symbolsOf(symbols, flags);
    } catch (error) {
      throw located(error, `${file}, record ${record}`);
    }
    await visit(pattern, { pattern: printedBytes(bytesOf(symbols), shards.symbolBytes), name });
    if (file === '-') await output.flush();
  }
}
