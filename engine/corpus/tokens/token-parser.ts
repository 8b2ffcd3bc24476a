// Files that are a plain run of symbols: raw, npy and Megatron. Documents end at a separator, or after known lengths.
import { KiB, sum } from '../../../io/numbers.js';
import type { ViewOf } from '../../../io/wasm/struct.js';
import type { SourceRecord } from '../../format/table-format.js';
import { StreamFault } from '../chunks.js';
import { Conversion, tokensKernel, type TokensKernel } from '../kernels/tokens.host.js';
import type { Parser, ParserContext } from '../parse/parser.js';
import { partialSymbol, tokenBytesOf, tokensIn } from './dtype.js';
import { indexPathOf, readMegatronIndex } from './megatron.js';

const TOKENS_PER_BATCH = 16 * KiB;

function* repeated(length: number, times: number): Generator<number> {
  while (times-- > 0) yield length;
}

function* documentLengths(tokens: string): Generator<number> {
  for (const lengths of readMegatronIndex(indexPathOf(tokens)).documentSequences()) yield sum(lengths);
}

export class TokenParser implements Parser {
  readonly state = { headerBytes: 0, tokens: 0, documents: 0, openTokens: 0 };
  facts?: Partial<SourceRecord>;
  private readonly context: ParserContext;
  private readonly kernel: TokensKernel;
  private readonly tokenBytes: number;
  /** None, where the tokens are symbols as they stand. */
  private readonly conversion?: ViewOf<typeof Conversion>;
  private readonly buffer: number = 0;
  private readonly separator?: number;
  private readonly lengths?: Iterator<number, void>;
  /** How many have been taken from `lengths`, and the last of them: Infinity once there is none. */
  private lengthsTaken = 0;
  private length = Infinity;

  constructor(context: ParserContext) {
    const { io, settings, source, file } = (this.context = context);
    const { symbolBytes, separator } = settings;
    const { format, array } = source.kind;
    const dtype = array?.dtype ?? `<u${symbolBytes}`;
    this.kernel = io.kernel(tokensKernel);
    this.tokenBytes = tokenBytesOf(dtype);
    if (this.tokenBytes !== symbolBytes || !/^[<|]u/.test(dtype)) {
      const type = { tokenBytes: this.tokenBytes, isBigEndian: dtype[0] === '>', isSigned: dtype[1] === 'i' };
      this.conversion = Conversion.create(io.arena, { symbolBytes, ...type });
      this.buffer = io.arena.allocate(TOKENS_PER_BATCH * symbolBytes);
    }
    if (format === 'megatron') this.lengths = documentLengths(file.path);
    else if (typeof separator === 'number') this.separator = separator;
    else if (array?.shape?.length === 2 && separator === undefined)
      this.lengths = repeated(array.shape[1], array.shape[0]);
  }

  take(chunk: Uint8Array): void {
    const { state, tokenBytes } = this;
    const { io, held, source } = this.context;
    const end = chunk.byteOffset + chunk.length;
    const inHeader = Math.min(chunk.length, (source.kind.array?.headerBytes ?? 0) - state.headerBytes);
    state.headerBytes += inHeader;
    let at = chunk.byteOffset + inHeader;
    const hold = (bytes: number): void => {
      io.ioKernel.copy(held.address + held.length, at, bytes);
      held.length += bytes;
      at += bytes;
    };
    if (held.length > 0) hold(Math.min(tokenBytes - held.length, end - at));
    if (held.length === tokenBytes) {
      held.length = 0;
      this.takeTokens(held.address, 1);
    }
    const count = Math.floor((end - at) / tokenBytes);
    this.takeTokens(at, count);
    at += count * tokenBytes;
    hold(end - at);
  }

  finish(): void {
    const { state, tokenBytes } = this;
    const { held, settings, source } = this.context;
    const { array } = source.kind;
    if (held.length > 0 && !array)
      throw new StreamFault(`it has ${partialSymbol(state.tokens * tokenBytes + held.length, tokenBytes)}`);
    if (this.lengths) this.endFullDocuments();
    const promised = array?.shape ? tokensIn(array.shape) : state.tokens;
    const isUneven = this.lengths && (this.length !== Infinity || state.openTokens > 0);
    if (held.length > 0 || promised !== state.tokens || isUneven) {
      const promise = array!.shape ? `its header says ${promised}` : 'its .idx says otherwise';
      throw new StreamFault(`it has ${state.tokens} tokens, and ${promise}. Get a whole copy of it.`);
    }
    const unterminated = this.separator !== undefined && state.openTokens > 0;
    if (unterminated || (!this.lengths && this.separator === undefined)) this.endDocument();
    this.facts = {
      separator: settings.separator,
      unterminated: unterminated || undefined,
      dtype: array?.dtype,
      shape: array?.shape,
    };
  }

  private takeTokens(at: number, count: number): void {
    const { conversion, buffer } = this;
    if (!conversion) return this.takeSymbols(at, count);
    for (let done = 0; done < count; done += TOKENS_PER_BATCH) {
      const batch = Math.min(TOKENS_PER_BATCH, count - done);
      const fitting = this.kernel.convert(conversion.address, at + done * this.tokenBytes, batch, buffer);
      this.takeSymbols(buffer, fitting);
      if (fitting === batch) continue;
      const { isSigned, misfit, symbolBytes } = conversion;
      const token = isSigned ? misfit : BigInt.asUintN(64, misfit);
      const wayOut = token < 0 ? 'Take out the padding or the labels' : 'Check --symbol-bytes';
      throw new StreamFault(
        `token ${this.state.tokens} is ${token}, which is no id of ${symbolBytes} bytes. ${wayOut}.`,
      );
    }
  }

  private takeSymbols(at: number, count: number): void {
    const { state, separator } = this;
    const { sink, settings } = this.context;
    const { symbolBytes } = settings;
    state.tokens += count;
    for (const end = at + count * symbolBytes; at < end;) {
      if (this.lengths) this.endFullDocuments();
      const past =
        separator === undefined
          ? Math.min(end, at + (this.length - state.openTokens) * symbolBytes)
          : this.kernel.findSymbol(at, end, symbolBytes, separator);
      sink.append(at, past - at);
      state.openTokens += (past - at) / symbolBytes;
      at = past;
      if (separator === undefined || at === end) continue;
      this.endDocument();
      at += symbolBytes;
    }
  }

  private endFullDocuments(): void {
    for (const { state } = this; ; this.endDocument()) {
      // After a checkpoint this passes over those that are done.
      for (; this.lengthsTaken <= state.documents; this.lengthsTaken++)
        this.length = this.lengths!.next().value ?? Infinity;
      if (state.openTokens < this.length) return;
    }
  }

  private endDocument(): void {
    this.context.sink.endDocument(++this.state.documents);
    this.state.openTokens = 0;
  }
}
