import type { Command } from 'commander';
import { dedup, type DedupOptions, type DedupResult, type DuplicateRange } from '../../engine/index.js';
import {
  addJobFlags,
  integer,
  outputPath,
  printResult,
  runWithFlags,
  type JobFlags,
} from '../cli/job-flags.js';
import { originFields, printList } from '../cli/result-stream.js';

type DedupFlags = JobFlags & Pick<DedupOptions, 'minLength' | 'removeAll' | 'output' | 'force' | 'perShard'>;

const line = (range: DuplicateRange): string => `${originFields(range)}\t${range.start}\t${range.end}`;

function summary(result: DedupResult): string {
  const amount = `${result.duplicateSymbols} of ${result.symbols} symbols (${(100 * result.share).toFixed(2)}%)`;
  const documents = `${result.changedDocuments} of ${result.documents} documents`;
  const scope = result.perShard
    ? ' Each shard was taken alone: repeats between shards were not looked for.'
    : '';
  return result.output
    ? `Removed ${amount} from ${documents}, and wrote ${result.output}.${scope}`
    : `Duplicates: ${amount} in ${documents}.${scope}`;
}

async function action(index: string, flags: DedupFlags): Promise<void> {
  const { minLength, removeAll, output, force, perShard } = flags;
  const run = (onRange?: DedupOptions['onRange']): Promise<DedupResult> =>
    runWithFlags(flags, (options) => {
      // A progress bar and rows on one terminal would overwrite each other. A notice takes the bar away.
      let listing = false;
      const onProgress: DedupOptions['onProgress'] = (progress) => {
        if (listing) return;
        listing = onRange !== undefined && process.stdout.isTTY === true && progress.phase.endsWith('ranges');
        if (listing) options.onNotice?.(flags.json ? '' : 'source\tdocument\tstart\tend');
        else options.onProgress?.(progress);
      };
      return dedup(index, { ...options, minLength, removeAll, output, force, perShard, onRange, onProgress });
    });
  if (output !== undefined) return printResult(flags, await run(), (result) => [summary(result)]);

  let result: DedupResult | undefined;
  await printList(
    { jsonField: flags.json ? 'ranges' : undefined, line },
    async (add) => (result = await run(add)),
  );
  if (result && !flags.json && !flags.quiet) console.error(summary(result));
}

export function register(program: Command): void {
  const command = program
    .command('dedup')
    .description('list repeated passages, or write the corpus without them')
    .argument('<index>', "the index's prefix, or any of its files")
    .requiredOption('--min-length <n>', 'the shortest repeat that counts, in symbols', integer)
    .option('--remove-all', 'count the first occurrence of a repeat as a duplicate too')
    .option(
      '-o, --output <file>',
      'write the corpus without the duplicates; end with / for a file per source',
      outputPath,
    )
    .option('--per-shard', 'take each shard of a sharded index alone, which misses the repeats between them')
    .option('--force', 'replace an output file that exists');
  addJobFlags(command).action(action);
}
