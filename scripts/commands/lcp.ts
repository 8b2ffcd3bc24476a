import type { Command } from 'commander';
import { buildLcp, planLcp, type LcpOptions, type LcpPlan, type LcpResult } from '../../engine/index.js';
import { describeScans } from '../cli/array-flags.js';
import { addJobFlags, integer, outputPath, runAndPrint, type JobFlags } from '../cli/job-flags.js';

const describePlan = (plan: LcpPlan): string[] => [
  ...describeScans(plan),
  `Passes over the text: ${plan.textPasses.toFixed(1)}`,
];
const describe = ({ output }: LcpResult): string[] => [output];

export function register(program: Command): void {
  const command = program
    .command('lcp')
    .description('write the LCP array of a text and its suffix array')
    .argument('<text>', 'the text, or an index')
    .option('--sa <file>', 'the suffix array, from any program (default: TEXT.sa5)')
    .option(
      '-o, --output <file>',
      'the LCP array (default: as the suffix array, with .lcp5 for .sa5)',
      outputPath,
    )
    .option('--symbol-bytes <n>', 'bytes per symbol: 1, 2 or 4 (default: 1)', integer)
    .option('--force', 'replace an existing output')
    .option('--dry-run', 'print the I/O and the disk that it would take, and stop');
  addJobFlags(command).action(async (text: string, flags: LcpOptions & JobFlags) => {
    if (flags.dryRun) await runAndPrint(flags, (options) => planLcp(text, options), describePlan);
    else await runAndPrint(flags, (options) => buildLcp(text, options), describe);
  });
}
