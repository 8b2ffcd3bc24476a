// The sources of an index in the corpus's order, as if its shards were one.
import path from 'node:path';
import { sum } from '../../../io/numbers.js';
import type { DocumentTable } from '../../format/document-table.js';
import { STDIN, type SourceRecord } from '../../format/table-format.js';
import { IndexedCorpus, type CorpusFiles } from '../../jobs/query/indexed-corpus.js';
import { UTF8 } from '../encodings.js';

/** A source with all its documents, in however many shards they lie. They are numbered over all shards. */
export interface WholeSource extends SourceRecord {
  /** What reading it again takes from a table. It outlasts the shard. */
  readonly table: Pick<DocumentTable, 'symbolBytes' | 'settings'>;
  /** Where a shard is taken alone and has only some of the source's records: the first and the last. */
  readonly records?: readonly [first: number, last: number];
}

export const hasRecord = ({ records }: WholeSource, number: number): boolean =>
  !records || (records[0] <= number && number <= records[1]);

export function* wholeSources(shards: readonly CorpusFiles[]): Generator<WholeSource> {
  let open: WholeSource | undefined;
  let before = 0;
  for (const files of shards) {
    const shard = new IndexedCorpus(files);
    try {
      const settings = shard.table?.settings();
      const table = { symbolBytes: files.manifest.symbolBytes, settings: () => settings! };
      for (const part of shard.sources() as Iterable<SourceRecord>) {
        const goesOn = open?.partial && part.partial && open.path === part.path;
        if (open && !goesOn) yield open;
        const earlier = goesOn ? open!.documents : 0;
        const numberOf = (document: number): number =>
          shard.table!.document(part.firstDocument + document).number;
        open = {
          ...part,
          // An index of one raw file has no table, and its manifest says how the file was read.
          separator: shard.table ? part.separator : (files.manifest.options.separator as 'none' | undefined),
          firstDocument: before - earlier,
          documents: earlier + part.documents,
          table,
          ...(part.partial &&
            shards.length === 1 && { records: [numberOf(0), numberOf(part.documents - 1)] }),
        };
        before += part.documents;
      }
    } finally {
      shard.close();
    }
  }
  if (open) yield open;
}

/** The records that the build skipped. Those of a source that lies in several shards count in one of them. */
export const skippedIn = (shards: readonly CorpusFiles[]): number =>
  sum(shards.map(({ manifest }) => Number(manifest.options.skipped ?? 0)));

/** The deepest folder that holds all the sources. */
export function commonFolder(shards: readonly CorpusFiles[]): string {
  let common: string | undefined;
  for (const { path: file } of wholeSources(shards)) {
    if (file === STDIN) continue;
    common ??= path.dirname(file);
    while (!file.startsWith(path.join(common, path.sep))) common = path.dirname(common);
  }
  return common ?? '';
}

export const relativeName = (folder: string, { path: file }: { path: string }): string =>
  file === STDIN ? 'stdin' : path.relative(folder, file);

/** Whether its text was in another encoding than UTF-8. */
export const isDecoded = ({ encoding = UTF8 }: WholeSource): boolean => encoding !== UTF8;
