// All that reading a corpus needs to go on after a crash, and the checkpoint file that holds it.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { OutputFile } from '../../io/files/file-cursors.js';
import { syncToDisk } from '../store/durability.js';
import type { SourceState } from './source-reader.js';
import { emptyOutput, emptyTable, type TableState } from '../format/table-writer.js';
import type { TextState } from './text-writer.js';

/** Raise it when the state, or what a parser makes of a file, changes: older checkpoints are then ignored. */
const VERSION = 1;
const DIGEST_BYTES = 32;

export interface OpenSource {
  readonly state: SourceState;
  readonly firstDocument: number;
  skipped: number;
  parser?: { state: object; held: Uint8Array };
}

export interface IngestState {
  readonly text: TextState;
  readonly table: TableState;
  skipped: number;
  /** The stored size of the sources that are done. */
  bytesDone: number;
  source?: OpenSource;
  isFinished: boolean;
}

export interface IngestFiles {
  readonly textPath: string;
  readonly docsPath: string;
  readonly workFolder: string;
}

export const freshState = ({ textPath, docsPath, workFolder }: IngestFiles): IngestState => ({
  text: { file: emptyOutput(textPath), openBytes: 0 },
  table: emptyTable(docsPath, workFolder),
  skipped: 0,
  bytesDone: 0,
  isFinished: false,
});

/** The files that a state stands on. */
export function outputsOf({ text, table, isFinished }: IngestState): OutputFile[] {
  const outputs = [text.file, ...(isFinished ? [table.files.starts] : Object.values(table.files))];
  return outputs.filter(({ start, end }) => isFinished || end > start);
}

export class Checkpoint {
  private readonly file: string;
  private readonly key: string;

  constructor(files: IngestFiles, identity: string) {
    this.file = path.join(files.workFolder, 'corpus.checkpoint');
    this.key = JSON.stringify([VERSION, process.versions.v8, identity, files]);
  }

  /** Nothing, unless the checkpoint is whole, is of this corpus, and still has its files. */
  load(): IngestState | undefined {
    if (!fs.existsSync(this.file)) return undefined;
    const saved = fs.readFileSync(this.file);
    const content = saved.subarray(DIGEST_BYTES);
    if (!this.digest(content).equals(saved.subarray(0, DIGEST_BYTES))) return undefined;
    const state: IngestState = deserialize(content);
    const isThere = ({ path, end }: OutputFile): boolean => {
      const size = fs.statSync(path, { throwIfNoEntry: false })?.size ?? -1;
      return state.isFinished ? size === end : size >= end;
    };
    return outputsOf(state).every(isThere) ? state : undefined;
  }

  async save(state: IngestState): Promise<void> {
    const content = serialize(state);
    const draft = `${this.file}.new`;
    fs.writeFileSync(draft, Buffer.concat([this.digest(content), content]));
    await Promise.all([draft, ...outputsOf(state).map((output) => output.path)].map(syncToDisk));
    fs.renameSync(draft, this.file);
  }

  /** Call before a file loses anything that the checkpoint counts on. */
  discard(): void {
    fs.rmSync(this.file, { force: true });
  }

  private digest(content: Buffer): Buffer {
    return createHash('sha256').update(this.key).update(content).digest();
  }
}
