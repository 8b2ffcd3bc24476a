// The first steps of reading a source: from the stored file to its content in the arena, unpacked,
// and for the text formats in UTF-8. Each step is a function of chunks, as `pipeline()` takes them.
import { Counters } from '../../io/files/counters.js';
import { Files } from '../../io/files/files.js';
import { KiB } from '../../io/numbers.js';
import { TaskIo } from '../../io/tasks/task.js';
import { ARENA_START, createMemory } from '../../io/wasm/arena.js';
import { isSequenceFormat, isTextFormat, STDIN } from '../format/table-format.js';
import { lineOr, peek, skip, StreamFault, through, type Chunks } from './chunks.js';
import { asUtf8, markOf, UTF8 } from './encodings.js';
import { arenaBytesFor, memoryCheck } from './memory.js';
import type { ReadSettings } from './options.js';
import { CR, LF } from './parse/lines.js';
import type { SourceState } from './parse/parser.js';
import type { FoundFile } from './sources/files.js';
import { refuseOtherArchive } from './sources/inspect.js';
import type { FileKind } from './sources/kinds.js';
import { formatOfContent, isEnoughToTell } from './sources/sniff.js';
import { storedBytes, type ReadExtent } from './sources/stored-bytes.js';
import type { StreamAddress } from './sources/stream-channel.js';
import { compressionOf, MAGIC_BYTES } from './unpack/headers.js';
import { unpacked } from './unpack/unpack.js';

const CHUNK_BYTES = 256 * KiB;
const LONGEST_MARK = 4;
/** How much of a file decides its kind of line end. */
const HEAD_BYTES = 4 * KiB;

export type Step = (chunks: Chunks) => Chunks;

export const sourceStart = (kind: FileKind): SourceState => ({
  kind,
  stored: { position: 0, checksum: 0n },
  lines: { number: 1, crEndsLines: false, afterCr: false },
  delivered: 0,
  markBytes: 0,
});

/** For reading outside a job: an arena with room for one record. Its pages become resident only as far as records reach. */
export function readerIo(maxRecordBytes: number): TaskIo {
  const region = { start: ARENA_START, bytes: arenaBytesFor(maxRecordBytes) };
  return new TaskIo({
    memory: createMemory(region.bytes),
    region,
    files: new Files(Counters.create()),
    folder: '',
  });
}

export class SourceReader {
  private readonly readBuffer: Uint8Array;
  private readonly window: Uint8Array;

  constructor(
    private readonly io: TaskIo,
    private readonly settings: ReadSettings,
    private readonly stream?: StreamAddress,
    chunkBytes = CHUNK_BYTES,
  ) {
    [this.readBuffer, this.window] = [0, 1].map(() =>
      io.arena.bytes(io.arena.allocate(chunkBytes), chunkBytes),
    );
  }

  stored(file: FoundFile, extent: ReadExtent): Chunks {
    return storedBytes(this.io, file, this.readBuffer, extent, this.stream);
  }

  /**
   * Gives the content after what `state` has delivered, in chunks of the arena that may be written over.
   * Whoever has used up a chunk may save `state`.
   */
  steps(file: FoundFile, state: SourceState): { source: Chunks; unpack: Step; decode: Step } {
    // Only a file that is its own content can be entered in the middle, and only where a read ended.
    const isVerbatim = state.kind.compression === 'none' && (state.encoding ?? UTF8) === UTF8;
    const canSeek =
      isVerbatim && state.delivered > 0 && state.delivered + state.markBytes === state.stored.position;
    if (!canSeek) Object.assign(state.stored, sourceStart(state.kind).stored);
    return {
      source: this.stored(file, state.stored),
      unpack: (chunks) =>
        file.path === STDIN
          ? this.identified(chunks, state)
          : unpacked(chunks, state.kind.compression, memoryCheck(this.settings.memory)),
      decode: (chunks) =>
        this.delivered(canSeek ? chunks : skip(this.decoded(chunks, state), state.delivered), state),
    };
  }

  /** The same steps, for a caller that iterates. */
  async *content(file: FoundFile, state: SourceState): Chunks {
    const { source, unpack, decode } = this.steps(file, state);
    try {
      yield* decode(unpack(source));
    } finally {
      await this.close(file, source);
    }
  }

  /** A package may stop reading without a word. gzip reads ahead, and an error must not wait for a silent pipe. */
  async close(file: FoundFile, source: Chunks): Promise<void> {
    if (file.path !== STDIN) await source.return();
  }

  /** Standard input has no name, so its first bytes say what it is. */
  private async *identified(stored: Chunks, state: SourceState): Chunks {
    const { format, decompress, fields, memory } = this.settings;
    const [magic, packed] = await peek(stored, lineOr(MAGIC_BYTES));
    if (decompress && format !== 'raw') refuseOtherArchive(magic);
    state.kind = { ...state.kind, compression: decompress ? compressionOf(magic) : 'none' };
    const chunks = unpacked(packed, state.kind.compression, memoryCheck(memory));
    if (format !== undefined) return yield* chunks;
    const [head, content] = await peek(chunks, (start) => isEnoughToTell(start, fields));
    const found = formatOfContent(head, fields);
    if (found && (!isTextFormat(found) || (this.settings.symbolBytes > 1 && found !== 'jsonl'))) {
      throw new StreamFault(
        `it holds ${found}. Name the file as an input, or give --format raw to index its bytes.`,
      );
    }
    if (found) state.kind = { ...state.kind, format: found, byContent: true };
    yield* content;
  }

  private async *decoded(chunks: Chunks, state: SourceState): Chunks {
    const [head, marked] = await peek(
      chunks,
      (start) => start.length > 0 && (!isTextFormat(state.kind.format) || lineOr(LONGEST_MARK)(start)),
    );
    if (!isTextFormat(state.kind.format)) return yield* marked;
    // A mark counts for more than the option, so that one folder may hold both kinds of file.
    const { encoding, bytes } = markOf(head) ?? { encoding: this.settings.encoding, bytes: 0 };
    Object.assign(state, { encoding, markBytes: bytes });
    const [found, text] = await peek(asUtf8(skip(marked, bytes), encoding), lineOr(HEAD_BYTES));
    // In text a CR is data, unless the file knows no other line end. The last byte's LF may be to come.
    const start = found.subarray(0, HEAD_BYTES);
    const hasOnlyCr = start.subarray(0, HEAD_BYTES - 1).includes(CR) && !start.includes(LF);
    state.lines.crEndsLines = isSequenceFormat(state.kind.format) || hasOnlyCr;
    yield* text;
  }

  private async *delivered(chunks: Chunks, state: SourceState): Chunks {
    for await (const chunk of chunks) {
      for (const piece of chunk.buffer === this.window.buffer ? [chunk] : through(this.window, chunk)) {
        state.delivered += piece.length;
        yield piece;
      }
    }
  }
}
