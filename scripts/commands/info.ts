import type { Command } from 'commander';
import { info, type IndexInfo } from '../../engine/info.js';
import { formatBytes } from '../../io/numbers.js';
import { addOutputFlags, printResult, type OutputFlags } from '../cli/job-flags.js';

const describe = ({
  prefix,
  formatVersion,
  n,
  symbolBytes,
  width,
  options,
  files,
  bwt,
}: IndexInfo): string[] => [
  `index: ${prefix} (format ${formatVersion})`,
  `symbols: ${n}, of ${symbolBytes} B each`,
  `entries: ${width} B each`,
  ...Object.entries(options).map(([name, value]) => `${name}: ${value}`),
  ...Object.entries(files).map(([role, file]) => `${role}: ${file.path} (${formatBytes(file.size)})`),
  ...(bwt ? [`bwt primary index: ${bwt.primaryIndex}`, `last symbol: ${bwt.lastSymbol}`] : []),
];

export function register(program: Command): void {
  const command = program
    .command('info')
    .description('describe an index')
    .argument('<index>', 'its prefix, or any of its files');
  addOutputFlags(command).action(async (index: string, flags: OutputFlags) =>
    printResult(flags, await info(index), describe),
  );
}
