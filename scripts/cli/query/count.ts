import type { Symbols } from '../../../algorithms/search/text.js';
import { count, type CountOptions } from '../../../engine/jobs/query/count.js';
import { addList, toJson } from '../result-stream.js';
import { output } from './output.js';
import type { QueryFlags, Session } from './session.js';

/** A blank line has no count. */
interface Counts {
  readonly count: number | null;
  readonly documents?: number | null;
}

const line = ({ count, documents }: Counts): string => String(documents ?? count ?? '');

export async function answer(
  { shards, pattern, notices }: Session,
  flags: QueryFlags & CountOptions,
): Promise<void> {
  const { bothStrands } = flags;
  const countsOf = (symbols?: Symbols): Counts => ({
    count: symbols ? count(shards, symbols, { bothStrands }) : null,
    documents: !flags.documents ? undefined : symbols ? count(shards, symbols, flags) : null,
  });
  if (pattern) {
    const counts = countsOf(pattern);
    return output.add(flags.json ? toJson({ ...counts, notices }) : line(counts), '\n');
  }
  const { eachPattern } = await import('./pattern-file.js');
  // One result for each line, so that the two files line up.
  await addList<Counts>({ jsonField: flags.json ? 'counts' : undefined, line }, async (add) => {
    await eachPattern(shards, flags.patterns!, flags, (symbols, label) =>
      add(Object.assign(label, countsOf(symbols))),
    );
    return { notices };
  });
}
