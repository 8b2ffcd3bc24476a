import type { Command } from 'commander';
import { DEFAULT_CONTEXT, type Hit, type LocateOptions } from '../../engine/jobs/query/open-index.js';
import { badInput } from '../../io/errors.js';
import { integer } from '../cli/job-flags.js';
import { addQueryFlags, parsePattern, typedPattern, withIndex, type QueryFlags } from '../cli/query-flags.js';
import { escapeField, originFields, printList } from '../cli/result-stream.js';

type LocateFlags = QueryFlags & LocateOptions;

const highlighted = (text: string): string =>
  process.stdout.isTTY && process.stdout.hasColors() ? `\x1b[1;31m${text}\x1b[0m` : text;

function line(hit: Hit): string {
  const [before, match, after] = [hit.before, hit.match, hit.after].map((part) => escapeField(String(part)));
  const context = [before, highlighted(match), after]
    .filter(Boolean)
    .join(Array.isArray(hit.match) ? ',' : '');
  return `${originFields(hit)}\t${hit.offset}\t${context}`;
}

export function register(program: Command): void {
  const command = program
    .command('locate')
    .description('list the source, document, offset and context of each occurrence')
    .option('--limit <n>', 'most occurrences to list (default: all)', integer)
    .option('--context <n>', 'symbols to show on each side', integer, DEFAULT_CONTEXT);
  addQueryFlags(command).action((name: string, argument: string | undefined, flags: LocateFlags) => {
    const typed = typedPattern(argument, flags);
    if (typed === undefined) throw badInput('Give a pattern: as text, with --hex or with --tokens.');
    const pattern = parsePattern(typed, flags);
    return withIndex(name, flags, (index) =>
      printList({ jsonField: flags.json ? 'hits' : undefined, line }, async (add) => {
        for (const hit of index.locate(pattern, flags)) await add(hit);
        return flags.json ? { count: index.count(pattern) } : {};
      }),
    );
  });
}
