// Refuses a plain file of patterns that would count 0 only because it was misread. It never reads the file
// in another way: it names the cause, and the flag that settles it.
import { isUtf8 } from 'node:buffer';
import { seemsUtf8 } from '../../../algorithms/search/utf8.js';
import { count } from '../../../engine/jobs/query/count.js';
import type { ShardSet } from '../../../engine/jobs/query/shard-set.js';
import { badInput } from '../../../io/errors.js';
import type { QueryFlags } from './session.js';

const [NUL, CR] = Buffer.from('\0\r');
/** By the first character of a record. */
const FORMATS: Record<string, string> = { '>': 'fasta', '@': 'fastq', '{': 'jsonl' };
const AS_THEY_ARE = 'or --format lines to take the lines as they are.';

const otherFormat = (format: string): Error =>
  badInput(`the file starts as ${format.toUpperCase()} does. Give --format ${format}, ${AS_THEY_ARE}`);

function isRecord(line: Buffer): boolean {
  try {
    return Object.keys(JSON.parse(line.toString())).length > 0;
  } catch {
    return false;
  }
}

export class LineCheck {
  private lines = 0;
  /** The format whose header the first line may be. */
  private header?: string;
  private isBinary?: boolean;

  constructor(
    private readonly shards: ShardSet,
    private readonly flags: QueryFlags,
  ) {}

  /** Takes each line that is not blank. */
  take(line: Buffer): void {
    const { encoding, format } = this.flags;
    const isAbsent = (): boolean => count(this.shards, line) === 0;
    if (!isUtf8(line) && (encoding || !this.takesAnyBytes())) {
      throw badInput(
        `it is not valid ${encoding ?? 'UTF-8'}. Name the file's encoding with --encoding, such as windows-1252.`,
      );
    }
    if (!encoding && line.includes(NUL) && !this.takesAnyBytes() && isAbsent()) {
      throw badInput(
        "it holds a NUL, as UTF-16 does. Name the file's encoding with --encoding, such as utf-16le or utf-8.",
      );
    }
    if (format) return;
    if (line.includes(CR) && !this.takesAnyBytes() && isAbsent()) {
      throw badInput(
        `it holds a CR, and the file has LF too. Save it with one kind of line end, ${AS_THEY_ARE}`,
      );
    }
    if (++this.lines === 1) {
      const suspected = FORMATS[String.fromCharCode(line[0])];
      if (!suspected || !isAbsent()) return;
      if (suspected !== 'jsonl') this.header = suspected;
      else if (isRecord(line)) throw otherFormat(suspected);
    } else if (this.lines === 2 && this.header) {
      if (this.shards.sequences || /^[acgtun]+$/i.test(line.toString('latin1', 0, 100)))
        throw otherFormat(this.header);
    }
  }

  /** Against a text that is itself not UTF-8, a line's bytes are the pattern, whatever they are. */
  private takesAnyBytes(): boolean {
    return (this.isBinary ??= this.shards.some(({ matches }) => !seemsUtf8(matches)));
  }
}
