// A document table names its sources from its own folder, so a copy elsewhere needs new paths.
import fs from 'node:fs';
import path from 'node:path';
import { defineTask } from '../../../io/tasks/task.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { DocumentTable } from '../../format/document-table.js';
import { HEADER, SECTIONS, type Section } from '../../format/table-format.js';
import { storedPath } from '../../format/table-writer.js';

const SOURCES_PER_WRITE = 256;

const endField = (section: Section): number => HEADER.sectionEnds + 8 * SECTIONS.indexOf(section);

const integers = (values: number[]): Uint8Array => new Uint8Array(BigUint64Array.from(values, BigInt).buffer);

const rewriteSources = defineTask(
  import.meta.url,
  function rewriteSources(
    { files },
    { original, copy, folder }: { original: string; copy: string; folder: string },
  ) {
    const header = Buffer.alloc(HEADER.bytes);
    files.read(original, 0, header);
    const endOf = (section: Section): number => Number(header.readBigUInt64LE(endField(section)));
    const replace = (position: number, values: number[]): void => {
      files.write(copy, position, integers(values));
      files.counters.add('held', -8 * values.length);
    };
    const start = endOf('sourceOffsets');
    let end = start;
    const append = (lines: unknown[]): number[] => {
      const entries = lines.map((line) => Buffer.from(`${JSON.stringify(line)}\n`));
      files.write(copy, end, Buffer.concat(entries));
      return entries.map(({ length }) => (end += length));
    };

    files.shrink(copy, start);
    const table = DocumentTable.open(original);
    try {
      for (let first = 0; first < table.sourceCount; first += SOURCES_PER_WRITE) {
        const length = Math.min(SOURCES_PER_WRITE, table.sourceCount - first);
        const sources = Array.from({ length }, (_, i) => table.source(first + i));
        const ends = append(sources.map((source) => ({ ...source, path: storedPath(folder, source.path) })));
        replace(
          endOf('labels') + 8 * (first + 1),
          ends.map((offset) => offset - start),
        );
      }
      replace(endField('sources'), [end]);
      replace(endField('settings'), append([table.settings()]));
    } finally {
      table.close();
    }
  },
);

/** Makes `copy`, a copy of the table `original`, fit to be published as `published`. */
export function moveTable(
  workspace: Workspace,
  original: string,
  copy: string,
  published: string,
): Promise<void> {
  return workspace.run(rewriteSources, { original, copy, folder: fs.realpathSync(path.dirname(published)) });
}
