// The task that reads a group of sources, and writes their text and their table as it goes.
//
// Invariant: between two chunks, the state and the files describe exactly what has been read.
// Cost: one record, one window or page of an archive, and 3 MiB of buffers.
import { pipeline } from 'node:stream/promises';
import { badInput } from '../../io/errors.js';
import { emptyOutput } from '../../io/files/file-cursors.js';
import { KiB, MiB } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { fieldsOf, type ViewOf } from '../../io/wasm/struct.js';
import { formatChecksum } from '../format/manifest.js';
import { hasFields, isSequenceFormat, STDIN, type Format } from '../format/table-format.js';
import { emptyTable, storedPath, TableWriter, type TableState } from '../format/table-writer.js';
import { NO_LETTERS, type Letters } from './alphabet.js';
import type { Chunks } from './chunks.js';
import { printable } from './file-names.js';
import { LetterCounts, textKernel, type TextKernel } from './kernels/text.host.js';
import { allocateHeld, type Held, type Problem, type Sink, type SourceState } from './parse/parser.js';
import { Parsing, type SavedParser } from './parse/parsers.js';
import { SourceReader, sourceStart, type Step } from './source-reader.js';
import type { SourceFile } from './sources/files.js';
import type { StreamAddress } from './sources/stream-channel.js';
import { sourceOf, type Sources } from './sources/survey.js';
import { walkSources } from './sources/walk.js';
import { emptyText, TextWriter, type TextState } from './text-writer.js';

export interface CorpusFiles {
  readonly textPath: string;
  readonly docsPath: string;
  /** For the table's side files, and the parts that several threads read. */
  readonly workFolder: string;
}

export interface Group extends Sources {
  /** It has the sources that start in this range of the corpus, by `weightOf`. */
  readonly from: number;
  readonly to: number;
  readonly files: CorpusFiles;
  /** Where the table will stand once it is published. */
  readonly indexFolder: string;
  readonly stream?: StreamAddress;
  readonly chunkBytes?: number;
  readonly checkpointBytes?: number;
}

/** What a group's sources came to, beside the files. */
export interface Findings {
  skipped: number;
  letters: Letters;
  readonly formats: Format[];
  /** The first few bad records. */
  readonly skips: string[];
  /** Each to be said once. */
  readonly remarks: Record<string, string>;
  /** The fields of --keep that no record has had. */
  unseen: readonly string[];
}

export interface GroupState extends Findings {
  readonly text: TextState;
  readonly table: TableState;
  openLetters: Letters;
  open?: {
    readonly source: SourceState;
    readonly firstDocument: number;
    skipped: number;
    parser?: SavedParser;
  };
}

// A checkpoint waits for the disk, and so does a stop that comes during one.
const CHECKPOINT_BYTES = 128 * MiB;
/** Opening a file takes about as long as reading this much. */
const BYTES_PER_FILE = 16 * KiB;
export const SKIPS_TO_TELL = 5;

export const weightOf = (files: number, bytes: number): number => files * BYTES_PER_FILE + bytes;

/** Node's types do not know that a step gets the very generator that the step before it returned. */
type Pipeline = <Parsed>(
  source: Chunks,
  unpack: Step,
  decode: Step,
  parse: (chunks: Chunks) => Parsed,
  write: (parsed: Parsed) => Promise<void>,
) => Promise<void>;

class Ingestion implements Sink {
  private readonly reader: SourceReader;
  private readonly held: Held;
  private readonly text: TextWriter;
  private readonly table: TableWriter;
  private readonly kernel: TextKernel;
  /** Of the whole documents, and with the open one. */
  private readonly letters: ViewOf<typeof LetterCounts>;
  private readonly openLetters: ViewOf<typeof LetterCounts>;
  private parsing!: Parsing;
  private unsavedBytes = 0;

  constructor(
    private readonly io: TaskIo,
    private readonly group: Group,
    private readonly state: GroupState,
  ) {
    this.reader = new SourceReader(io, group.settings, group.stream, group.chunkBytes);
    this.text = new TextWriter(io, state.text, group.settings.symbolBytes);
    this.table = new TableWriter(io, state.table);
    this.kernel = io.kernel(textKernel);
    this.letters = LetterCounts.create(io.arena, state.letters);
    this.openLetters = LetterCounts.create(io.arena, state.openLetters);
    this.held = allocateHeld(io, group.settings);
  }

  async run(): Promise<void> {
    const { walk, settings, from, to } = this.group;
    let [position, toPass] = [0, this.state.table.sources];
    for (const found of walkSources(walk)) {
      const start = position;
      position += weightOf(1, found.size);
      if (start >= to) break;
      if (start < from || toPass-- > 0) continue;
      const report = (fraction: number): void =>
        this.io.progress(Math.min(1, (start - from + fraction * found.size) / (to - from)));
      await this.readSource(await sourceOf(found, settings), report);
      report(1);
      if (this.isCheckpointDue(BYTES_PER_FILE)) await this.checkpoint();
    }
    this.noteLetters();
  }

  append(address: number, bytes: number): void {
    if (isSequenceFormat(this.state.open!.source.kind.format))
      this.kernel.countLetters(this.openLetters.address, address, address + bytes);
    this.text.append(address, bytes);
  }

  endDocument(number: number, label?: number, labelBytes?: number): void {
    const { state } = this;
    this.table.addDocument(this.text.endDocument(), number, label, labelBytes);
    this.kernel.copyLetters(this.openLetters.address, this.letters.address);
    if (state.unseen.length === 0 || !label || !hasFields(state.open!.source.kind.format)) return;
    const kept = Buffer.from(this.io.arena.buffer, label, labelBytes);
    state.unseen = state.unseen.filter((field) => !kept.includes(`${JSON.stringify(field)}:`));
  }

  reject(line: number, describe: () => Problem): void {
    const { state, parsing } = this;
    if (!this.group.settings.skipBadRecords) throw parsing.refusal(line, describe());
    if (state.skipped++ < SKIPS_TO_TELL)
      state.skips.push(`Skipping ${parsing.placeOf(line)}: ${describe().cause}.`);
    state.open!.skipped++;
    this.text.dropDocument();
    this.kernel.copyLetters(this.letters.address, this.openLetters.address);
  }

  private async readSource(file: SourceFile, report: (fraction: number) => void): Promise<void> {
    const { io, state, held } = this;
    const { settings } = this.group;
    const open = (state.open ??= {
      source: sourceStart(file.kind),
      firstDocument: state.table.documents,
      skipped: 0,
    });
    const free = io.scope();
    const parsing = (this.parsing = new Parsing(
      { io, settings, file, source: open.source, held, sink: this },
      open.parser,
    ));
    const { source, unpack, decode } = this.reader.steps(file, open.source);
    const parse = (chunks: Chunks): AsyncIterable<number> => parsing.parse(chunks);
    // The writers empty their buffers as those fill. At a checkpoint they write the rest.
    const write = async (parsed: AsyncIterable<number>): Promise<void> => {
      for await (const bytes of parsed) {
        report(parsing.parser!.fraction ?? open.source.stored.position / (file.size || Infinity));
        if (this.isCheckpointDue(bytes) && (open.parser = parsing.save())) await this.checkpoint();
      }
    };
    try {
      await (pipeline as Pipeline)(source, unpack, decode, parse, write);
    } catch (error) {
      throw parsing.explained(error);
    } finally {
      await this.reader.close(file, source);
    }
    free();
    this.endSource(file);
  }

  private endSource(file: SourceFile): void {
    const { state } = this;
    const { settings, indexFolder } = this.group;
    const { source, firstDocument, skipped } = state.open!;
    const { kind, encoding, stored, delivered } = source;
    const { format, compression } = kind;
    const documents = state.table.documents - firstDocument;
    const remark = (predicate: string): void =>
      void (state.remarks[predicate] ??= `${printable(file.name)} ${predicate}.`);
    if (file.path === STDIN) {
      // A command that fails at the head of a pipe leaves just that.
      if (delivered === 0)
        throw badInput('Standard input is empty, so nothing was built. Check the command that feeds it.');
      if (compression !== 'none') remark(`was unpacked as ${compression}`);
      if (kind.byContent) remark(`was read as ${format}`);
    }
    if (documents + skipped === 0) remark('has no records');
    if (!state.formats.includes(format)) state.formats.push(format);
    this.table.endSource({
      path: storedPath(indexFolder, file.path),
      format,
      compression,
      encoding,
      fields: hasFields(format) ? settings.fields : undefined,
      ...this.parsing.parser!.facts,
      size: stored.position,
      mtimeMs: file.mtimeMs,
      checksum: formatChecksum(stored.checksum),
      firstDocument,
      documents,
      skipped,
    });
    state.open = undefined;
  }

  private noteLetters(): void {
    for (const name of ['letters', 'openLetters'] as const)
      this.state[name] = fieldsOf(this[name], 'all', 'nucleotides', 't', 'u');
  }

  private isCheckpointDue(bytes: number): boolean {
    return (this.unsavedBytes += bytes) >= (this.group.checkpointBytes ?? CHECKPOINT_BYTES);
  }

  private checkpoint(): Promise<void> {
    this.unsavedBytes = 0;
    this.noteLetters();
    return this.io.checkpoint(this.state);
  }
}

const groupStart = ({ files, settings }: Group): GroupState => ({
  skipped: 0,
  letters: NO_LETTERS,
  formats: [],
  skips: [],
  remarks: {},
  unseen: settings.keep,
  openLetters: NO_LETTERS,
  text: emptyText(emptyOutput(files.textPath)),
  table: emptyTable(files.docsPath, files.workFolder),
});

export const readGroup = defineTask(
  import.meta.url,
  async function readGroup(io, group: Group, saved: GroupState | undefined) {
    const state = saved ?? groupStart(group);
    await new Ingestion(io, group, state).run();
    return state;
  },
);
