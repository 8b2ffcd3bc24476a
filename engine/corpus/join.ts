// The task that ends the reading: it adds the other groups to the first one's text and table, and closes the table.
//
// Cost: one copy of what the other groups wrote.
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { damaged } from '../../io/vectors/lane.js';
import type { OutputFile } from '../../io/files/file-cursors.js';
import { DocumentTable } from '../format/document-table.js';
import { readRange, storedPath, TableWriter, type TableState } from '../format/table-writer.js';
import type { GroupState } from './ingest.js';
import type { ReadSettings } from './options.js';

export interface Joining {
  readonly groups: readonly Pick<GroupState, 'text' | 'table'>[];
  readonly settings: ReadSettings;
  readonly indexFolder: string;
}

export interface Joined {
  readonly text: OutputFile;
  readonly table: TableState;
  /** The groups that it holds. */
  groups: number;
}

function finishTable(
  writer: TableWriter,
  { symbolBytes, skipBadRecords, maxRecordBytes }: ReadSettings,
): OutputFile {
  return writer.finish(symbolBytes, { skipBadRecords, maxRecordBytes });
}

/** A group's table is closed only now, so that one reader serves. Its own checkpoints know nothing of that. */
function appendTable(
  io: TaskIo,
  writer: TableWriter,
  state: TableState,
  { settings, indexFolder }: Joining,
): void {
  const free = io.scope();
  const file = finishTable(new TableWriter(io, state), settings);
  free();
  if (readRange(io, file) !== file.checksum) throw damaged(file.path);
  const table = DocumentTable.open(file.path, indexFolder);
  try {
    const entries = table.storedEntries();
    for (const source of table.sources()) {
      const firstDocument = writer.state.documents;
      for (let i = 0; i < source.documents; i++) {
        const { length, number, label } = entries.next().value!;
        writer.addDocument(length, number, label);
      }
      writer.endSource({ ...source, path: storedPath(indexFolder, source.path), firstDocument });
    }
  } finally {
    table.close();
  }
}

export const joinGroups = defineTask(
  import.meta.url,
  async function joinGroups(io, joining: Joining, saved: Joined | undefined) {
    const { groups, settings } = joining;
    const joined = saved ?? { text: groups[0].text.file, table: groups[0].table, groups: 1 };
    const writer = new TableWriter(io, joined.table);
    for (const { text, table } of groups.slice(joined.groups)) {
      if (readRange(io, text.file, joined.text) !== text.file.checksum) throw damaged(text.file.path);
      if (table.sources > 0) appendTable(io, writer, table, joining);
      io.report(joined.text);
      io.progress(++joined.groups / groups.length);
      await io.checkpoint(joined);
    }
    // A dropped record may have reached further.
    io.files.shrink(joined.text.path, joined.text.end);
    io.files.write(joined.text.path, 0, new Uint8Array(0));
    io.report(finishTable(writer, settings));
    return joined;
  },
);
