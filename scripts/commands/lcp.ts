import type { Command } from 'commander';
import { buildLcp, type LcpOptions } from '../../engine/index.js';
import {
  addJobFlags,
  integer,
  outputPath,
  printResult,
  runWithFlags,
  type JobFlags,
} from '../cli/job-flags.js';

type Flags = JobFlags & Pick<LcpOptions, 'sa' | 'output' | 'symbolBytes' | 'force'>;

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
    .option('--force', 'replace an existing output');
  addJobFlags(command).action(async (text: string, flags: Flags) => {
    const { sa, output, symbolBytes, force } = flags;
    const result = await runWithFlags(flags, (options) =>
      buildLcp(text, { ...options, sa, output, symbolBytes, force }),
    );
    printResult(flags, result, () => [result.output]);
  });
}
