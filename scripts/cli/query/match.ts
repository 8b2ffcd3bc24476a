import { bytesOf, continuesCharacter, type Span } from '../../../algorithms/search/text.js';
import {
  checkedMinLength,
  QueryMatches,
  type Match,
  type MatchOptions,
} from '../../../engine/jobs/query/match.js';
import { addAll, addList, escapeLines, highlighted, metadataField, originFields } from '../result-stream.js';
import { hasColors, isTerminal, output } from './output.js';
import type { QueryFlags, Session } from './session.js';

const line = (match: Match): string =>
  `${match.start}\t${match.end}\t${match.count}\t${originFields(match)}\t${match.offset}${metadataField(match)}`;

/** The query with each character marked of which a match covers some. Brackets stand in where colours are off. */
function marked(query: Buffer | number[], matches: readonly Span[]): string {
  const isText = Buffer.isBuffer(query);
  const part = (start: number, end: number): string =>
    isText ? escapeLines(query.toString('utf8', start, end)) : query.slice(start, end).join();
  const regions: { start: number; end: number }[] = [];
  for (let { start, end } of matches) {
    while (isText && start > 0 && continuesCharacter(query[start])) start--;
    while (isText && continuesCharacter(query[end])) end++;
    if (regions.length > 0 && start <= regions.at(-1)!.end) regions.at(-1)!.end = end;
    else regions.push({ start, end });
  }
  const mark = hasColors ? highlighted : (text: string) => `[${text}]`;
  const parts = regions.flatMap(({ start, end }, i) => [
    part(regions[i - 1]?.end ?? 0, start),
    mark(part(start, end)),
  ]);
  return [...parts, part(regions.at(-1)?.end ?? 0, query.length)].filter(Boolean).join(isText ? '' : ',');
}

function addJson(matches: QueryMatches, head: object, notices: string[]): Promise<void> {
  return addList({ jsonField: 'matches', head, line }, async (add) => {
    await addAll(matches, add);
    // Each notice stands once, on the line of the query that led to it.
    return { ...matches.coverage(), notices: notices.splice(0) };
  });
}

export async function answer(
  { shards, pattern, notices }: Session,
  flags: QueryFlags & MatchOptions,
): Promise<string | void> {
  checkedMinLength(flags);
  if (!pattern) {
    const { readQueries } = await import('./pattern-file.js');
    for await (const [query, origin] of readQueries(shards, flags.queries!, flags)) {
      await addJson(new QueryMatches(shards, query, flags), origin, notices);
      await output.flush();
    }
    return;
  }
  const matches = new QueryMatches(shards, pattern, flags);
  if (flags.json) return addJson(matches, {}, notices);
  const all = isTerminal ? [...matches] : undefined;
  if (all) await output.add(marked(shards.symbolBytes === 1 ? bytesOf(pattern) : [...pattern], all), '\n\n');
  await addAll(all ?? matches, (match) => output.add(line(match), '\n'));
  const { covered, length, share } = matches.coverage();
  return `Matches cover ${covered} of ${length} symbols (${(100 * share).toFixed(2)}%).`;
}
