import { Option, type Command } from 'commander';
import { build, planBuild, type BuildOptions } from '../../engine/build/build.js';
import { ALGORITHMS, VERIFY_LEVELS } from '../../engine/build/settings.js';
import { describePlan } from '../cli/describe-plan.js';
import { addJobFlags, integer, printResult, runWithFlags, type JobFlags } from '../cli/job-flags.js';

type BuildFlags = JobFlags & BuildOptions & { readonly dryRun?: boolean };

async function run(input: string, flags: BuildFlags): Promise<void> {
  if (flags.dryRun) return printResult(flags, await planBuild(input, flags), describePlan);
  const result = await runWithFlags(flags, (options) => build(input, { ...flags, ...options }));
  printResult(flags, result, ({ files }) => Object.values(files).filter((file) => file !== input));
}

export function register(program: Command): void {
  const command = program
    .command('build')
    .description('build the suffix array of a file, which may be larger than memory')
    .argument('<input>', 'the file to index')
    .optionsGroup('Output:')
    .option('-o, --output <prefix>', "what the outputs' paths start with (default: the input's path)")
    .option('--lcp', 'also build the LCP array')
    .option('--bwt', 'also build the Burrows-Wheeler transform')
    .option('--width <bytes>', 'bytes of an entry: 4, 5, 6 or 8 (default: 5)', integer)
    .option('--symbol-bytes <bytes>', 'bytes of a little-endian symbol: 1, 2 or 4 (default: 1)', integer)
    .option('--force', 'replace an existing index, once the new one is whole')
    .option('--dry-run', 'print the plan, and build nothing')
    .optionsGroup('Method:')
    .addOption(
      new Option('--verify <level>', 'how the build checks itself (default: fast)').choices(VERIFY_LEVELS),
    )
    .option('--seed <n>', "seed of the check's fingerprints (default: random)", integer)
    .addOption(new Option('--algorithm <name>', 'how to sort (default: blockwise)').choices(ALGORITHMS))
    .option('--block-size <symbols>', 'sort every level in blocks of this size, 16 or more', integer)
    .option('--keep-temp', 'keep temp files until their phase ends');
  addJobFlags(command).action(run);
}
