import type { Command } from 'commander';
import { exportIndex, type ExportOptions } from '../../engine/index.js';
import { addJobFlags, outputPath, printResult, runWithFlags, type JobFlags } from '../cli/job-flags.js';

type ExportFlags = JobFlags & Pick<ExportOptions, 'to' | 'output' | 'force'>;

export function register(program: Command): void {
  const command = program
    .command('export')
    .description('write an index for NumPy, sdsl-lite, deduplicate-text-datasets, infini-gram or tokengrams')
    .argument('<index>', "the index's prefix, or any of its files")
    .requiredOption('--to <format>', 'npy, sdsl, dedup, infini-gram or tokengrams')
    .requiredOption('-o, --output <dir>', 'the folder to write to', outputPath)
    .option('--force', 'replace an earlier export');
  addJobFlags(command).action(async (index: string, flags: ExportFlags) => {
    const result = await runWithFlags(flags, (options) => exportIndex(index, options));
    printResult(flags, result, ({ files }) => files);
    if (result.vocab && !flags.json && !flags.quiet) console.error(`Open them with vocab=${result.vocab}.`);
  });
}
