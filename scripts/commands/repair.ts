import type { Command } from 'commander';
import { repair, type RepairOptions, type RepairResult } from '../../engine/index.js';
import { sum } from '../../io/numbers.js';
import { addArrayFlags } from '../cli/array-flags.js';
import { addJobFlags, outputPath, runAndPrint, type JobFlags } from '../cli/job-flags.js';

const RANGES_SHOWN = 10;

const SUMMARIES = {
  nothing: ['No entry was wrong.'],
  ranges: [],
  lcp: ['Rebuilt the LCP array.'],
  everything: ['Rebuilt everything.'],
};

function describe({ prefix, rebuilt, ranges }: RepairResult): string[] {
  const count = sum(ranges.map(([first, last]) => last - first + 1));
  const shown = ranges
    .slice(0, RANGES_SHOWN)
    .map(([first, last]) => (first < last ? `${first}-${last}` : first));
  const more = ranges.length > RANGES_SHOWN ? ` and ${ranges.length - RANGES_SHOWN} more ranges` : '';
  return [
    ...(count > 0 ? [`Rebuilt ${count === 1 ? 'rank' : `${count} ranks:`} ${shown.join(', ')}${more}.`] : []),
    ...SUMMARIES[rebuilt],
    `Wrote the index ${prefix}, which has passed the exact check.`,
  ];
}

export function register(program: Command): void {
  const command = program.command('repair').description('write a right copy of a damaged index');
  addArrayFlags(command)
    .requiredOption('-o, --output <prefix>', 'where the new index goes', outputPath)
    .option('--force', 'replace an existing output');
  addJobFlags(command).action(async (name: string, flags: RepairOptions & JobFlags) => {
    await runAndPrint(flags, (options) => repair(name, options), describe);
  });
}
