// An index of a parsed corpus has its own copy of the text, which lacks the sources' other fields and their
// compression. So no output may replace a source either.
import fs from 'node:fs';
import { checkOutputs, isAmong } from '../store/output-rules.js';
import { DocumentTable } from '../format/document-table.js';

function findSourceAmong(files: readonly string[], docs: string): string | undefined {
  let table: DocumentTable | undefined;
  try {
    table = DocumentTable.open(docs);
    for (const { path } of table.sources()) if (isAmong(path, files)) return path;
  } catch {
    // A damaged table is for those jobs to report that need it.
  } finally {
    table?.close();
  }
}

/** `docs` is the index's document table, if it has one. Call this before any advice to use --force. */
export function spareSources(outputs: readonly string[], docs?: string): void {
  const existing = outputs.filter((file) => fs.existsSync(file));
  const source = docs !== undefined && existing.length > 0 && findSourceAmong(existing, docs);
  if (source) checkOutputs({ outputs: existing, inputs: [source], force: true });
}
