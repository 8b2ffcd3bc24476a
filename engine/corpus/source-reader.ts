// From a stored file to its content in the arena: unpacked, and for the parsed formats in UTF-8.
import { ARENA_START, costOf, createMemory } from '../../io/wasm/arena.js';
import type { Counters } from '../../io/files/counters.js';
import { badInput } from '../../io/errors.js';
import { Files } from '../../io/files/files.js';
import { KiB, MiB } from '../../io/numbers.js';
import { TaskIo } from '../../io/tasks/task.js';
import { peek, skip, StreamFault, type Chunks } from './chunks.js';
import { asUtf8, markOf, UTF8 } from './encodings.js';
import { printable } from './file-names.js';
import type { FileKind } from './formats.js';
import { CR, LF, type LinePosition } from './lines.js';
import type { ReadSettings } from './options.js';
import { storedBytes, type ReadExtent } from './stored-bytes.js';
import { isSequenceFormat, STDIN, type Compression } from '../format/table-format.js';
import type { SourceFile } from './walk.js';

export const CHUNK_BYTES = 256 * KiB;
const SMALL_BUFFER_BYTES = 3 * MiB;
const MAGIC_BYTES = 4;
/** How much of a file decides its encoding and its kind of line end. */
const HEAD_BYTES = 4 * KiB;

/** How far a source has been read, and what its start showed. Plain data, from which reading can go on. */
export interface SourceState {
  readonly stored: ReadExtent;
  readonly lines: LinePosition;
  /** The content that has been handed out. */
  delivered: number;
  compression: Compression;
  encoding?: string;
  markBytes: number;
}

export const sourceStart = (): SourceState => ({
  stored: { position: 0, checksum: 0n },
  lines: { number: 1, crEndsLines: false, afterCr: false },
  delivered: 0,
  compression: 'none',
  markBytes: 0,
});

/** An arena with room for one record. Its pages become resident only as far as records reach. */
export function readerIo(maxRecordBytes: number, counters: Counters): TaskIo {
  const bytes = costOf(maxRecordBytes) + SMALL_BUFFER_BYTES;
  const region = { start: ARENA_START, bytes };
  return new TaskIo({ memory: createMemory(bytes), region, files: new Files(counters), folder: '' });
}

/** No text starts with either: they are not UTF-8, or hold control characters. */
function compressionOf(head: Buffer): Compression {
  const magic = head.toString('hex');
  if (magic.startsWith('1f8b08')) return 'gzip';
  // pzstd starts with a skippable frame.
  return /^(28b52ffd|5.2a4d18)/.test(magic) ? 'zstd' : 'none';
}

export class SourceReader {
  readonly io: TaskIo;
  readonly settings: ReadSettings;
  private readonly readBuffer: Uint8Array;
  private readonly window: Uint8Array;

  constructor(io: TaskIo, settings: ReadSettings, chunkBytes = CHUNK_BYTES) {
    this.io = io;
    this.settings = settings;
    [this.readBuffer, this.window] = [0, 1].map(() =>
      io.arena.bytes(io.arena.allocate(chunkBytes), chunkBytes),
    );
  }

  /** Reads a file for its checksum alone. */
  stored(file: SourceFile, extent: ReadExtent): Chunks {
    return storedBytes(this.io, file, this.readBuffer, extent);
  }

  /**
   * The content after what `state` has delivered, in chunks of the arena that may be written over.
   * Whoever has used up a chunk may save `state`.
   */
  async *content(file: SourceFile, kind: FileKind, state: SourceState): Chunks {
    // Only a file that is its own content can be entered in the middle, and only where a read ended.
    const isVerbatim = state.compression === 'none' && (state.encoding ?? UTF8) === UTF8;
    const canSeek =
      isVerbatim && state.delivered > 0 && state.delivered + state.markBytes === state.stored.position;
    if (!canSeek) Object.assign(state.stored, sourceStart().stored);
    const stored = this.stored(file, state.stored);
    const { window } = this;
    try {
      const chunks = canSeek ? stored : skip(await this.decoded(file, kind, state, stored), state.delivered);
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length; at += window.length) {
          const piece = chunk.subarray(at, at + window.length);
          const isInArena = piece.buffer === window.buffer;
          if (!isInArena) window.set(piece);
          state.delivered += piece.length;
          yield isInArena ? piece : window.subarray(0, piece.length);
        }
      }
    } catch (error) {
      if (!(error instanceof StreamFault)) throw error;
      const line = state.lines.number > 1 ? `, near line ${state.lines.number}` : '';
      throw badInput(`${printable(file.name)}${line}: ${error.message}`);
    } finally {
      // gzip reads ahead, and an error must not wait for a pipe that has fallen silent.
      if (file.path !== STDIN) await stored.return();
    }
  }

  private async decoded(
    file: SourceFile,
    kind: FileKind,
    state: SourceState,
    stored: Chunks,
  ): Promise<Chunks> {
    const unpacked = await this.unpacked(file, kind, state, stored);
    if (kind.format === 'raw') return unpacked;
    const [head, marked] = await peek(unpacked, HEAD_BYTES);
    const { encoding, bytes: markBytes } = markOf(head) ?? { encoding: this.settings.encoding, bytes: 0 };
    Object.assign(state, { encoding, markBytes });
    const [start, text] = await peek(asUtf8(skip(marked, markBytes), encoding), HEAD_BYTES);
    // In text a CR is data, unless the file knows no other line end. The last byte's LF may be to come.
    const hasOnlyCr = start.subarray(0, HEAD_BYTES - 1).includes(CR) && !start.includes(LF);
    state.lines.crEndsLines = isSequenceFormat(kind.format) || hasOnlyCr;
    return text;
  }

  private async unpacked(
    file: SourceFile,
    kind: FileKind,
    state: SourceState,
    stored: Chunks,
  ): Promise<Chunks> {
    // A raw file may start with any bytes, so only its name can say that it is an archive.
    const isPlain = kind.format === 'raw' && kind.compression === 'none' && file.path !== STDIN;
    if (isPlain || !this.settings.decompress) return stored;
    const [head, chunks] = await peek(stored, MAGIC_BYTES);
    state.compression = compressionOf(head);
    if (state.compression === 'gzip') return (await import('./unpack/gzip.js')).unpack(chunks);
    if (state.compression === 'zstd') {
      return (await import('./unpack/zstd.js')).unpack(chunks, (bytes, what) => {
        const more = Math.ceil((((bytes - this.settings.maxWindowBytes) / MiB) * 8) / 7);
        if (more > 0)
          throw new StreamFault(`${what} of ${Math.ceil(bytes / MiB)} MiB. Raise --mem by ${more}Mi.`);
      });
    }
    if (kind.compression === 'none') return chunks;
    const wayOut = 'Get a whole copy of it, or rename it if it is not packed.';
    throw new StreamFault(`it does not start as a ${kind.compression} archive does. ${wayOut}`);
  }
}
