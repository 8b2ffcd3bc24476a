// Reads a whole source again, in however many shards its documents lie.
import { Counters } from '../../../io/files/counters.js';
import type { Span } from '../../../algorithms/search/text.js';
import type { DocumentTable, SourceRecord } from '../../format/document-table.js';
import type { JobOptions } from '../../options/options.js';
import { checkSource as check, jsonRecords } from '../records.js';
import type { WholeSource } from './documents.js';
import { SequenceLines, type Piece } from './sequence-lines.js';

export type { Piece };

export interface LineRecord {
  readonly line: Uint8Array;
  readonly skipped: boolean;
  readonly values: readonly Span[];
}

export const checkSource = (source: WholeSource): unknown => check(source as unknown as SourceRecord);

const tableOf = (table: WholeSource['table'], source: WholeSource): DocumentTable =>
  Object.assign(table, { source: () => ({ ...source, partial: false }) }) as unknown as DocumentTable;

export async function* lineRecords(
  table: WholeSource['table'],
  source: WholeSource,
  options: JobOptions,
): AsyncGenerator<Iterable<LineRecord>> {
  for await (const { line, valueStart, valueEnd } of jsonRecords(tableOf(table, source), 0, options))
    yield [{ line, skipped: false, values: [{ start: valueStart, end: valueEnd }] }];
}

export const sequencePieces = (
  table: WholeSource['table'],
  source: WholeSource,
  options: JobOptions,
): AsyncIterable<Iterable<Piece>> =>
  new SequenceLines(tableOf(table, source), Counters.create(), options).read(0);
