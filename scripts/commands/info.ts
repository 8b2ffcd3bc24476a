import type { Command } from 'commander';
import { printable } from '../../engine/corpus/file-names.js';
import { info, type IndexInfo } from '../../engine/jobs/info/info.js';
import type { ShardState } from '../../engine/shards/states.js';
import { formatBytes } from '../../io/numbers.js';
import { addOutputFlags, printResult, type OutputFlags } from '../cli/job-flags.js';

function describeShard(shard: ShardState): string {
  const { prefix, state, n, documents, fraction, host, job, reason, log } = shard;
  const facts = [
    state + (fraction === undefined ? '' : ` at ${Math.floor(100 * fraction)}%`),
    n !== undefined && `${n} symbols in ${documents} documents`,
    job && `job ${job}`,
    host && `on ${host}`,
    log && `log ${log}`,
  ];
  return `shard ${prefix}: ${facts.filter(Boolean).join(', ')}${reason ? `: ${reason}` : ''}`;
}

function describeShards(shards: readonly ShardState[], complete?: boolean): string[] {
  const built = shards.filter(({ state }) => state === 'built').length;
  return [
    `shards: ${built} of ${shards.length} built${complete ? '' : '; not finished'}`,
    ...shards.map(describeShard),
  ];
}

function describe(index: IndexInfo): string[] {
  const { prefix, formatVersion, n, symbolBytes, width, alphabet, options, files, bwt, shards } = index;
  return [
    `index: ${prefix} (format ${formatVersion})`,
    `symbols: ${n}, of ${symbolBytes} B each`,
    `entries: ${width} B each`,
    ...Object.entries({ ...options, ...(alphabet && { alphabet }) }).map(
      ([name, value]) => `${name}: ${value}`,
    ),
    ...Object.entries(files).map(([role, file]) => `${role}: ${file.path} (${formatBytes(file.size)})`),
    ...(bwt ? [`bwt primary index: ${bwt.primaryIndex}`, `last symbol: ${bwt.lastSymbol}`] : []),
    ...(shards ? describeShards(shards, index.complete) : []),
  ];
}

export function register(program: Command): void {
  const command = program
    .command('info')
    .description('describe an index')
    .argument('<index>', 'its prefix, or any of its files');
  addOutputFlags(command).action(async (index: string, flags: OutputFlags) =>
    // A name may hold a line break, which the common escaping leaves alone.
    printResult(flags, await info(index), (found) =>
      describe(found).map(process.stdout.isTTY ? printable : String),
    ),
  );
}
