// For each format: whether it can be written, and which writer does that.
import fs from 'node:fs';
import { badInput } from '../../../io/errors.js';
import { hasFields, isSequenceFormat, STDIN } from '../../format/table-format.js';
import { printable, systemPath } from '../file-names.js';
import { checkSource } from '../reread.js';
import { formOf } from './names.js';
import type { Batches } from './pieces.js';
import { fromRecords } from './records.js';
import { fromSequences } from './sequences.js';
import type { WholeSource } from './sources.js';
import { fromText } from './text.js';
import { checkMegatronIndex, fromFlatTokens, fromMegatron, fromNpy, hasRows } from './tokens.js';
import type { WriteContext } from './writer.js';

/** Its code takes memory, so it is loaded only where it is needed. */
const parquet = () => import('./parquet/write-parquet.js');

/** Whether a file of this format has a header or a footer, so that sources are joined inside it. */
export const isContainer = ({ format }: WholeSource): boolean =>
  format === 'parquet' || format === 'npy' || format === 'megatron';

/** Whether a source holds more than the text does, and is read again for it. */
export function isReadAgain({ format, path, size, skipped }: WholeSource): boolean {
  if (path === STDIN) return false;
  if (format !== 'lines') return hasFields(format) || isSequenceFormat(format);
  // Only for its skipped records, which are no reason to fail.
  return skipped > 0 && fs.statSync(systemPath(path), { throwIfNoEntry: false })?.size === size;
}

/**
 * Refuses a source that cannot be written, and returns its form: sources can share a file only if that
 * is the same. `cutsNothing` says that documents stay or go whole.
 */
export async function checkForm(source: WholeSource, cutsNothing: boolean): Promise<string> {
  const { format, separator, dtype, shape, table, fields = [] } = source;
  const name = printable(source.path);
  if (source.records && (isContainer(source) || fields.length > 1 || fields[0]?.includes('[]'))) {
    throw badInput(
      `${name} lies in several shards, and cannot be written in parts. Take the whole index, without --per-shard.`,
    );
  }
  if (isReadAgain(source)) checkSource(source);
  if (format === 'parquet') return `parquet\n${(await parquet()).schemaOf(source)}`;
  if (format === 'megatron') checkMegatronIndex(source);
  else if (hasRows(source)) {
    if (cutsNothing) return `npy of ${dtype} in rows of ${shape![1]}`;
    throw badInput(
      `The rows of ${name} would no longer have one length. Leave out whole rows with --drop-documents, or write a flat array: build the index with --separator ID, or with --separator none.`,
    );
  } else if (separator === undefined && (format === 'npy' || (format === 'raw' && table.symbolBytes > 1))) {
    throw badInput(
      `${name} is a flat file of tokens, and those that end its documents would go with the repeats. Build the index with --separator ID, or with --separator none if it is one document.`,
    );
  }
  return dtype ? `${format} of ${dtype}` : formOf(source);
}

async function* parquetBatches(sources: readonly WholeSource[], context: WriteContext) {
  yield* (await parquet()).fromParquet(sources, context);
}

/** There are several sources only for a container. */
export function batchesOf(sources: readonly WholeSource[], context: WriteContext): Batches {
  const [source] = sources;
  const { format } = source;
  if (format === 'parquet') return parquetBatches(sources, context);
  if (format === 'npy') return [fromNpy(sources, context)];
  if (format === 'megatron') return [fromMegatron(sources, context)];
  if (typeof source.separator === 'number' && format === 'raw') return [fromFlatTokens(source, context)];
  if (!isReadAgain(source)) return [fromText(source, context)];
  return (isSequenceFormat(format) ? fromSequences : fromRecords)(source, context);
}
