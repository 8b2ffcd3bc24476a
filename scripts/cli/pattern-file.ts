// The lines of --patterns FILE, as bytes, so that a pattern need not be UTF-8.
import fs from 'node:fs';
import { badInput, errnoOf, reasonOf } from '../../io/errors.js';
import { formatBytes, MiB } from '../../io/numbers.js';

const LONGEST_LINE = 4 * MiB;
const [LINE_FEED, CARRIAGE_RETURN] = [0x0a, 0x0d];
const UTF16_MARKS: Record<string, string> = { fffe: 'utf-16le', feff: 'utf-16be' };

/** Drops a byte-order mark, and turns UTF-16 that starts with one into UTF-8. */
async function* asUtf8(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let recode: ((chunk: Buffer) => Buffer) | undefined;
  for await (let chunk of chunks) {
    if (!recode) {
      const encoding = UTF16_MARKS[chunk.toString('hex', 0, 2)];
      const decoder = encoding && new TextDecoder(encoding);
      recode = (bytes) => (decoder ? Buffer.from(decoder.decode(bytes, { stream: true })) : bytes);
      if (chunk.toString('hex', 0, 3) === 'efbbbf') chunk = chunk.subarray(3);
    }
    yield recode(chunk);
  }
}

const withoutReturn = (line: Buffer): Buffer =>
  line.at(-1) === CARRIAGE_RETURN ? line.subarray(0, -1) : line;

/** `file` is "-" for standard input. */
export async function* patternLines(file: string): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  try {
    for await (const chunk of asUtf8(file === '-' ? process.stdin : fs.createReadStream(file))) {
      rest = Buffer.concat([rest, chunk]);
      for (let end; (end = rest.indexOf(LINE_FEED)) >= 0; rest = rest.subarray(end + 1)) {
        yield withoutReturn(rest.subarray(0, end));
      }
      if (rest.length > LONGEST_LINE) {
        throw badInput(`${file} has a line of over ${formatBytes(LONGEST_LINE)}. Give one pattern per line.`);
      }
    }
  } catch (error) {
    throw errnoOf(error)?.startsWith('E')
      ? badInput(`Cannot read the patterns ${file}: ${reasonOf(error)}.`)
      : error;
  }
  if (rest.length > 0) yield withoutReturn(rest);
}
