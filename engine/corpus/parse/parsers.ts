// The step that parses a source: it picks the format's parser, and feeds it.
import { KiB } from '../../../io/numbers.js';
import type { Chunks } from '../chunks.js';
import { printable } from '../file-names.js';
import { faultIn, rawHint } from '../sources/files.js';
import { badInput } from '../../../io/errors.js';
import { TokenParser } from '../tokens/token-parser.js';
import { JsonParser } from './json-parser.js';
import { LineParser } from './line-parser.js';
import type { Parser, ParserContext, Problem } from './parser.js';
import { FastaParser, FastqParser } from './sequence-parsers.js';

const MOST_HELD_TO_SAVE = 256 * KiB;

const PARSERS = {
  raw: TokenParser,
  npy: TokenParser,
  megatron: TokenParser,
  lines: LineParser,
  jsonl: JsonParser,
  fasta: FastaParser,
  fastq: FastqParser,
};

/** Plain data. */
export interface SavedParser {
  readonly state: object;
  readonly held: Uint8Array;
}

export class Parsing {
  /** It is made with the first chunk, which tells the format of standard input. */
  parser?: Parser;

  constructor(
    private readonly context: ParserContext,
    private readonly saved?: SavedParser,
  ) {}

  /** Yields the bytes that it has taken, each time that the sink has all of them. */
  async *parse(chunks: Chunks): AsyncGenerator<number, void> {
    for await (const chunk of chunks) {
      (this.parser ??= await this.start()).take(chunk);
      yield chunk.length;
    }
    yield* (this.parser ??= await this.start()).finish() ?? [];
  }

  /** Nothing, in the middle of a long record. */
  save(): SavedParser | undefined {
    const { io, held } = this.context;
    if (held.length > MOST_HELD_TO_SAVE) return undefined;
    return { state: this.parser!.state, held: io.arena.bytes(held.address, held.length).slice() };
  }

  placeOf(line: number): string {
    const { file, source } = this.context;
    return `${printable(file.name)}, ${source.kind.format === 'parquet' ? 'row' : 'line'} ${line}`;
  }

  refusal(line: number, { cause, wayOut }: Problem): Error {
    const hint = rawHint(this.context.source.kind);
    return badInput(
      `${this.placeOf(line)}: ${cause}. ${wayOut}, or leave such records out with --skip-bad-records.${hint}`,
    );
  }

  /** Says where a fault of the stream showed. */
  explained(error: unknown): unknown {
    const { file, source } = this.context;
    const { number } = source.lines;
    return faultIn(number > 1 ? `${file.name}, near line ${number}` : file.name, error, source.kind);
  }

  private async start(): Promise<Parser> {
    const { context, saved } = this;
    const { io, held, source } = context;
    const { format } = source.kind;
    const Format =
      format === 'parquet' ? (await import('../parquet/parser.js')).ParquetParser : PARSERS[format];
    const parser: Parser = new Format(context);
    Object.assign(parser.state, saved?.state);
    held.length = saved?.held.length ?? 0;
    if (saved) io.arena.bytes(held.address, held.length).set(saved.held);
    return parser;
  }
}
