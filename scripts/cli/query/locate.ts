import type { Symbols } from '../../../algorithms/search/text.js';
import { count } from '../../../engine/jobs/query/count.js';
import { printedExcerpt, type PrintedExcerpt } from '../../../engine/jobs/query/excerpt.js';
import {
  checkedLocateOptions,
  locate,
  type Hit,
  type LocateOptions,
} from '../../../engine/jobs/query/locate.js';
import { addAll, addList, bedLine, escapeField, excerptField, highlighted } from '../result-stream.js';
import { metadataField, originFields } from '../result-stream.js';
import { joined, output, type Text } from './output.js';
import type { Label } from './pattern-file.js';
import type { QueryFlags, Session } from './session.js';

type Flags = QueryFlags & LocateOptions & { readonly bed?: boolean };

/** With --patterns, a hit starts with its pattern. */
type Row = Hit<PrintedExcerpt> & { readonly pattern?: PrintedExcerpt; readonly patternName?: string };

/** BED allows no longer name for a feature. */
const LONGEST_LABEL = 255;

const isEmpty = (excerpt: PrintedExcerpt): boolean => Array.isArray(excerpt) && excerpt.length === 0;

function line(row: Row, isText: boolean): Text {
  const { pattern, patternName, strand, before, match, after } = row;
  const comma = (side: PrintedExcerpt): string => (isText || isEmpty(side) ? '' : ',');
  return joined(
    patternName ? escapeField(patternName) : excerptField(pattern ?? ''),
    `${pattern === undefined ? '' : '\t'}${originFields(row)}\t${row.offset}\t${strand ? `${strand}\t` : ''}`,
    excerptField(before),
    comma(before),
    excerptField(match, highlighted),
    comma(after),
    excerptField(after),
    metadataField(row),
  );
}

async function eachOf(
  { shards, pattern }: Session,
  flags: Flags,
  visit: (symbols: Symbols, label?: Label) => Promise<void>,
): Promise<void> {
  if (pattern) return visit(pattern);
  const { eachPattern } = await import('./pattern-file.js');
  await eachPattern(shards, flags.patterns!, flags, (symbols, label) => symbols && visit(symbols, label));
}

function addHits(session: Session, flags: Flags): Promise<void> {
  const { shards, notices } = session;
  const jsonField = flags.json ? 'hits' : undefined;
  return addList<Row>({ jsonField, line: (row) => line(row, shards.symbolBytes === 1) }, async (add) => {
    let total = 0;
    await eachOf(session, flags, async (symbols, label) => {
      await addAll(locate(shards, symbols, flags, printedExcerpt), (hit) =>
        add(label ? { pattern: label.pattern, patternName: label.name, ...hit } : hit),
      );
      if (flags.json) total += count(shards, symbols, flags);
    });
    return { count: total, notices };
  });
}

async function addBed(session: Session, flags: Flags): Promise<void> {
  const { shards } = session;
  shards.requireNames();
  let unnamed = 0;
  await eachOf(session, flags, (symbols, label) => {
    const feature = label?.name || Buffer.from(symbols.subarray(0, LONGEST_LABEL)).toString();
    const hits = locate(shards, symbols, flags, () => undefined);
    return addAll(hits, ({ name, offset, strand = '+' }) =>
      name
        ? output.add(bedLine(name, offset, offset + symbols.length, feature, strand), '\n')
        : void unnamed++,
    );
  });
  if (unnamed > 0) shards.notice(`Hits in documents that have no name are left out of the BED: ${unnamed}.`);
}

export function answer(session: Session, flags: Flags): Promise<void> {
  checkedLocateOptions(flags);
  return flags.bed ? addBed(session, flags) : addHits(session, flags);
}
