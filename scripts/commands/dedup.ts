import { InvalidArgumentError, type Command } from 'commander';
import { dedup } from '../../engine/index.js';
import type { DedupOptions } from '../../engine/jobs/dedup/options.js';
import type { Amount, DedupResult, DuplicateRange, Submitted } from '../../engine/jobs/dedup/result.js';
import {
  addJobFlags,
  integer,
  outputPath,
  printResult,
  runWithFlags,
  type JobFlags,
} from '../cli/job-flags.js';
import { originFields, printList } from '../cli/result-stream.js';
import { addSlurmFlags, withSlurmOptions, type SlurmFlags } from '../cli/shard-slurm-flags.js';
import { printMessage } from '../cli/terminal.js';

type DedupFlags = JobFlags & SlurmFlags & Omit<DedupOptions, 'slurm' | 'mem'>;

const line = (range: DuplicateRange): string =>
  `${originFields(range)}\t${range.start}\t${range.end}\t${originFields(range.copy)}\t${range.copy.offset}`;

const amount = ({ duplicateSymbols, symbols, share }: Amount): string =>
  `${duplicateSymbols} of ${symbols} symbols (${(100 * share).toFixed(2)}%)`;

function summary(result: DedupResult | Submitted): string[] {
  if ('complete' in result) return result.jobs.map((job) => `Submitted job ${job}.`);
  const documents = `${result.changedDocuments} of ${result.documents} documents`;
  const scope = result.perShard
    ? ' Each shard was taken alone: repeats between shards were not looked for.'
    : '';
  return [
    result.output
      ? `Removed ${amount(result)} from ${documents}, and wrote ${result.output}.${scope}`
      : `Duplicates: ${amount(result)} in ${documents}.${scope}`,
  ];
}

function share(text: string): number {
  const number = /^(\d+\.?\d*|\.\d+)%?$/.test(text) ? parseFloat(text) : NaN;
  if (Number.isNaN(number)) throw new InvalidArgumentError('It takes a share, such as 0.8 or 80%.');
  return text.endsWith('%') ? number / 100 : number;
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

async function action(index: string, given: DedupFlags): Promise<void> {
  const flags = withSlurmOptions(given);
  const run = (onRange?: DedupOptions['onRange']): Promise<DedupResult | Submitted> =>
    runWithFlags(flags, (options) => {
      // A progress bar and rows on one terminal would overwrite each other. A notice takes the bar away.
      let listing = false;
      const onProgress: DedupOptions['onProgress'] = (progress) => {
        if (listing) return;
        listing = onRange !== undefined && process.stdout.isTTY === true && progress.phase.endsWith('ranges');
        if (listing)
          options.onNotice?.(flags.json ? '' : 'source\tdocument\tstart\tend\tcopy in\tdocument\toffset');
        else options.onProgress?.(progress);
      };
      return dedup(index, { ...options, onRange, onProgress });
    });
  if (flags.output !== undefined) return printResult(flags, await run(), summary);

  let result: DedupResult | Submitted | undefined;
  await printList(
    { jsonField: flags.json ? 'ranges' : undefined, line },
    async (add) => (result = await run(add)),
  );
  if (result && !flags.json && !flags.quiet) printMessage(summary(result).join('\n'));
}

export function register(program: Command): void {
  const command = program
    .command('dedup')
    .description('list repeated passages or those of a test set, or write the corpus without them')
    .argument('<index>', "the index's prefix, or any of its files")
    .requiredOption('--min-length <n>', 'the shortest repeat that counts, in symbols', integer)
    .option('--remove-all', 'count the first occurrence of a repeat as a duplicate too')
    .option(
      '--protect <glob>',
      'sources that lose nothing, while their repeats elsewhere go; may be repeated',
      repeated,
    )
    .option('--per-shard', 'take each shard of a sharded index alone, which misses the repeats between them')
    .optionsGroup('A test set:')
    .option('--against <inputs...>', 'find only what also occurs in these files or folders')
    .option(
      '--against-field <name>',
      'the field that holds their text; may be repeated (default: text)',
      repeated,
    )
    .option('--against-format <name>', 'their format, as for build (default: by extension, else raw)')
    .option('--against-encoding <name>', 'their code page, as for build')
    .optionsGroup('Output:')
    .option(
      '-o, --output <file>',
      'write the corpus without the duplicates; end with / for a file per source',
      outputPath,
    )
    .option('--force', 'replace an output file that exists')
    .option('--min-document <n>', 'leave out the documents that end up shorter than this', integer)
    .option(
      '--drop-documents <share>',
      'leave out the documents with this share repeated, and cut nothing',
      share,
    )
    .optionsGroup('A cluster:');
  addJobFlags(addSlurmFlags(command, 'run each step as a Slurm job array')).action(action);
}
