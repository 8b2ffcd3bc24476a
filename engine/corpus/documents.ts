// Reads any inputs on the calling thread, for a command that takes their documents one by one.
import { setImmediate } from 'node:timers/promises';
import { STDIN, type Format } from '../format/table-format.js';
import type { SymbolBytes } from '../format/input-file.js';
import { readLabel, type Label } from '../format/table-labels.js';
import type { JobOptions } from '../options/options.js';
import { badInput } from '../../io/errors.js';
import { KiB } from '../../io/numbers.js';
import { findSources, type CorpusInput } from './corpus.js';
import { counted, printable } from './file-names.js';
import { readSettings, type CorpusOptions } from './options.js';
import { allocateHeld, overlong, type Sink } from './parse/parser.js';
import { Parsing } from './parse/parsers.js';
import { release } from './release.js';
import { readerIo, SourceReader, sourceStart } from './source-reader.js';
import { faultIn, placeOf, type FoundFile } from './sources/files.js';
import { inspect } from './sources/inspect.js';
import { serveStream } from './sources/stream-channel.js';
import { sourceOf } from './sources/survey.js';
import { walkSources } from './sources/walk.js';

export interface InputDocument extends Label {
  /** The file's absolute path, or "-". */
  readonly source: string;
  readonly format: Format;
  /** Its line, record or row, from 1. */
  readonly record: number;
  readonly symbolBytes: SymbolBytes;
  /** Its symbols as they would stand in a text. Valid until the next document. */
  readonly bytes: Uint8Array;
}

type Options = CorpusOptions & Pick<JobOptions, 'mem' | 'signal' | 'onNotice'>;

/** Each document as soon as its input has given it. One over `maxRecord` is refused, whatever its format. */
export async function* readDocuments(
  inputs: readonly CorpusInput[],
  options: Options = {},
): AsyncGenerator<InputDocument> {
  const { walk, settings, survey, stream } = await findSources(inputs, options);
  survey.remarks.forEach((remark) => options.onNotice?.(remark));
  const { symbolBytes, maxRecordBytes } = settings;
  const io = readerIo(maxRecordBytes);
  const served = stream && serveStream(stream);
  const [reader, held] = [new SourceReader(io, settings, served?.address), allocateHeld(io, settings)];
  const memory = Buffer.from(io.arena.buffer);
  /** Holds the documents that a chunk has completed, and from `open` on the one that it has not. */
  let buffer = Buffer.allocUnsafeSlow(64 * KiB);
  let [open, filled, skipped] = [0, 0, 0];
  const ready: { start: number; end: number; record: number; label?: Label }[] = [];

  try {
    for (const found of walkSources(walk)) {
      const file = await sourceOf(found, settings);
      const source = sourceStart(file.kind);
      const sink: Sink = {
        append(address, bytes) {
          if (filled - open + bytes > maxRecordBytes)
            throw badInput(`${printable(file.name)}: ${overlong(settings).cause}.`);
          if (filled + bytes > buffer.length) {
            const outgrown = buffer;
            outgrown.copy((buffer = Buffer.allocUnsafeSlow(2 * (filled + bytes))));
            release(outgrown);
          }
          filled += memory.copy(buffer, filled, address, address + bytes);
        },
        endDocument(record, label, labelBytes = 0) {
          ready.push({
            start: open,
            end: filled,
            record,
            label: label ? readLabel(memory.toString('utf8', label, label + labelBytes)) : undefined,
          });
          open = filled;
        },
        reject(line, describe) {
          if (!settings.skipBadRecords) throw parsing.refusal(line, describe());
          skipped++;
          filled = open;
        },
      };
      function* handOut(): Generator<InputDocument> {
        const { format } = source.kind;
        for (const { start, end, record, label } of ready.splice(0)) {
          const bytes = buffer.subarray(start, end);
          yield { source: file.path, format, record, ...label, symbolBytes, bytes };
        }
        if (open > 0) filled = buffer.copy(buffer, 0, open, filled);
        open = 0;
      }

      const free = io.scope();
      const parsing: Parsing = new Parsing({ io, settings, file, source, held, sink });
      const parsed = parsing.parse(reader.content(file, source));
      try {
        while (!(await parsed.next()).done) {
          yield* handOut();
          await setImmediate();
          options.signal?.throwIfAborted();
        }
      } catch (error) {
        // The records before a bad one are answered, wherever the chunks end.
        yield* handOut();
        throw parsing.explained(error);
      } finally {
        await parsed.return();
      }
      yield* handOut();
      free();
    }
  } finally {
    served?.close();
  }
  if (skipped > 0) options.onNotice?.(`Skipped ${counted(skipped, 'bad record')}.`);
}

function fileOf(input: string): FoundFile {
  const place = placeOf(input);
  if (place.isFolder) throw badInput(`${printable(input)} is a folder. Name a file.`);
  const [file] = walkSources({ inputs: [place], include: [], exclude: [], hidden: false, listingBytes: 0 });
  return file;
}

/** A file or standard input, unpacked. If a mark or `encoding` names an encoding, it is in UTF-8, with FF for what is not valid. */
export async function* readContent(input: string, options: Options = {}): AsyncGenerator<Uint8Array> {
  const settings = await readSettings({ ...options, format: 'lines' });
  const file = fileOf(input);
  const source = sourceStart(await inspect(file, true, settings));
  try {
    for await (const chunk of new SourceReader(readerIo(0), settings).content(file, source)) {
      yield chunk;
      if (file.path !== STDIN) await setImmediate();
      options.signal?.throwIfAborted();
    }
  } catch (error) {
    throw faultIn(file.name, error);
  }
}
