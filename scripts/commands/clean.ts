import type { Command } from 'commander';
import { clean, type CleanResult } from '../../engine/jobs/clean/clean.js';
import { formatBytes } from '../../io/numbers.js';
import { addOutputFlags, printResult, type OutputFlags } from '../cli/job-flags.js';
import { stopSignal } from '../cli/stop-signal.js';

const describe = ({ prefix, removed, freedBytes }: CleanResult): string[] => [
  removed
    ? `Discarded the unfinished work on ${prefix}: ${formatBytes(freedBytes)}.`
    : `There is no unfinished work on ${prefix}.`,
];

export function register(program: Command): void {
  const command = program
    .command('clean')
    .description('discard what a stopped or killed job left behind')
    .argument('<prefix>', "the job's output, as it was given to -o (default there: the input's path)");
  addOutputFlags(command).action(async (prefix: string, flags: OutputFlags) => {
    const onNotice = flags.quiet ? undefined : console.error;
    printResult(flags, await clean(prefix, { signal: stopSignal(), onNotice }), describe);
  });
}
