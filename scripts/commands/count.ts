import type { Command } from 'commander';
import type { Index } from '../../engine/jobs/query/open-index.js';
import { badInput, SuffixmillError } from '../../io/errors.js';
import { printResult } from '../cli/job-flags.js';
import { patternLines } from '../cli/pattern-file.js';
import { addQueryFlags, parsePattern, typedPattern, withIndex, type QueryFlags } from '../cli/query-flags.js';
import { printList } from '../cli/result-stream.js';

interface CountFlags extends QueryFlags {
  readonly patterns?: string;
}

function countLine(index: Index, line: Buffer, flags: CountFlags): number {
  const isText = flags.hex === undefined && flags.tokens === undefined && index.symbolBytes === 1;
  return index.count(isText ? line : parsePattern(line.toString(), { hex: flags.hex, tokens: true }));
}

/** One result for each line, so that the two files line up. A blank line has no count. */
function countFile(index: Index, file: string, flags: CountFlags): Promise<void> {
  const line = ({ count }: { pattern: string; count: number | null }): string => String(count ?? '');
  return printList(
    { jsonField: flags.json ? 'counts' : undefined, line, unbuffered: file === '-' },
    async (add) => {
      let number = 0;
      for await (const pattern of patternLines(file)) {
        let count;
        try {
          number++;
          count = pattern.length === 0 ? null : countLine(index, pattern, flags);
        } catch (error) {
          if (!(error instanceof SuffixmillError)) throw error;
          throw new SuffixmillError(error.code, `${file}, line ${number}: ${error.message}`);
        }
        await add({ pattern: pattern.toString(), count });
      }
      return {};
    },
  );
}

export function register(program: Command): void {
  const command = program
    .command('count')
    .description('count the occurrences of a pattern')
    .option('--patterns <file>', 'count each line of this file, or of - for standard input');
  addQueryFlags(command).action((name: string, argument: string | undefined, flags: CountFlags) => {
    const typed = typedPattern(argument, flags);
    if ((typed === undefined) === (flags.patterns === undefined)) {
      throw badInput('Give either a pattern, or a file of them with --patterns.');
    }
    return withIndex(name, flags, async (index) => {
      if (typed === undefined) return countFile(index, flags.patterns!, flags);
      printResult(flags, { count: index.count(parsePattern(typed, flags)) }, ({ count }) => [String(count)]);
    });
  });
}
