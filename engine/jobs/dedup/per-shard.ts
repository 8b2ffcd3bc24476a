// `dedup` of a sharded index. A shard's suffix array knows nothing of the others' text.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import { eachShard, totalStats } from '../../shards/each-shard.js';
import { requireShards, type ShardedIndex } from '../../shards/manifest.js';
import { withStaging } from '../../store/staging.js';
import type { DedupOptions, DedupResult } from './dedup.js';
import { emptyFolder, namesFolder } from '../../corpus/write/destination.js';

type DedupOne = (prefix: string, options: DedupOptions) => Promise<DedupResult>;

async function run(
  index: ShardedIndex,
  options: DedupOptions,
  dedupOne: DedupOne,
  staged?: string,
): Promise<DedupResult> {
  const { onRange, output } = options;
  const shards = await eachShard(index.shards, options, async ({ prefix, firstDocument }, inner) => {
    const inside = (folder?: string): string | undefined =>
      folder && path.join(folder, path.basename(prefix), '/');
    const result = await dedupOne(prefix, {
      ...inner,
      output: inside(staged),
      onRange: onRange && ((range) => onRange({ ...range, document: firstDocument + range.document })),
    });
    return { prefix, ...result, output: inside(output) };
  });
  const total = (
    field: 'symbols' | 'duplicateSymbols' | 'rangeCount' | 'documents' | 'changedDocuments',
  ): number => sum(shards.map((shard) => shard[field]));
  return {
    perShard: true,
    symbols: total('symbols'),
    duplicateSymbols: total('duplicateSymbols'),
    share: total('duplicateSymbols') / (total('symbols') || 1),
    rangeCount: total('rangeCount'),
    documents: total('documents'),
    changedDocuments: total('changedDocuments'),
    output,
    stats: totalStats(shards.map((shard) => shard.stats)),
    shards,
  };
}

export async function dedupShards(
  index: ShardedIndex,
  options: DedupOptions,
  dedupOne: DedupOne,
): Promise<DedupResult> {
  const { output, perShard } = options;
  if (!perShard) {
    throw badInput(
      `${index.prefix} is a sharded index, and dedup cannot see the repeats between shards. Give --per-shard to take each shard alone, or build the index without --shard-size.`,
    );
  }
  requireShards(index);
  if (output === undefined) return run(index, options, dedupOne);
  if (!namesFolder(output)) throw badInput(`--per-shard writes a folder for each shard. Give -o ${output}/`);
  const folder = emptyFolder(output);
  return withStaging(
    folder,
    async (staging) => {
      fs.mkdirSync(staging.pathOf(folder));
      const result = await run(index, options, dedupOne, staging.pathOf(folder));
      await staging.publish([folder]);
      return result;
    },
    options,
  );
}
