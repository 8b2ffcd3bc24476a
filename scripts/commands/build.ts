import { Option, type Command } from 'commander';
import { build, planBuild, type BuildOptions, type BuildResult } from '../../engine/index.js';
import { ALGORITHMS, VERIFY_LEVELS } from '../../engine/jobs/build/settings.js';
import { addCorpusFlags } from '../cli/corpus-flags.js';
import { describePlan } from '../cli/describe-plan.js';
import { addJobFlags, integer, outputPath, runAndPrint, type JobFlags } from '../cli/job-flags.js';
import { addShardFlags, isSharded, runSharded, type ShardFlags } from '../cli/shard-flags.js';

type BuildFlags = JobFlags & BuildOptions & ShardFlags;

/** Without a document table, the text is the input itself. */
const filesWritten = ({ files: { text, ...written } }: BuildResult): string[] => [
  ...(written.docs ? [text] : []),
  ...Object.values(written),
];

async function run(inputs: string[], flags: BuildFlags): Promise<void> {
  if (isSharded(flags)) await runSharded(inputs, flags);
  else if (flags.dryRun) await runAndPrint(flags, (options) => planBuild(inputs, options), describePlan);
  else await runAndPrint(flags, (options) => build(inputs, options), filesWritten);
}

export function register(program: Command): void {
  const command = program
    .command('build')
    .description('build the suffix array of a file or a corpus, or go on with a build that was stopped')
    .argument('<input...>', 'files or folders to index, or - for standard input')
    .optionsGroup('Output:')
    .option(
      '-o, --output <prefix>',
      "what the outputs' paths start with (default: the input's path)",
      outputPath,
    )
    .option('--lcp', 'also build the LCP array')
    .option('--bwt', 'also build the Burrows-Wheeler transform')
    .option(
      '--string-set',
      'build the generalized arrays, in which each document ends in a separator of its own',
    )
    .option('--document-array', 'with --string-set: also write the document of each rank')
    .option('--width <bytes>', 'bytes of an entry: 4, 5, 6 or 8 (default: 5)', integer)
    .option('--force', 'replace an existing index, once the new one is whole')
    .option('--dry-run', 'print the plan, and build nothing')
    .option('--no-space-check', 'start even if the plan does not fit the free disk space');
  addCorpusFlags(command)
    .optionsGroup('Method:')
    .addOption(
      new Option('--verify <level>', 'how the build checks itself (default: fast)').choices(VERIFY_LEVELS),
    )
    .option('--seed <n>', "seed of the check's fingerprints (default: random)", integer)
    .addOption(new Option('--algorithm <name>', 'how to sort (default: blockwise)').choices(ALGORITHMS))
    .option(
      '--short-length <d>',
      'for dsais+: substrings of up to this many symbols are short, 2 to 256 (default: 8)',
      integer,
    )
    .option('--block-size <symbols>', 'sort every level in blocks of this size, 16 or more', integer)
    .option('--keep-temp', 'keep temp files until their phase ends');
  addJobFlags(addShardFlags(command)).action(run);
}
