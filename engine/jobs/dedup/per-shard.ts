// `dedup --per-shard`: each shard as an index of its own.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import { emptyFolder, namesFolder } from '../../corpus/write/index.js';
import { eachShard, totalStats } from '../../shards/series.js';
import type { ShardedIndex } from '../../shards/manifest.js';
import { runResumable } from '../../store/resumable.js';
import type { Run } from '../../store/run.js';
import { findShards } from '../query/indexed-corpus.js';
import type { DedupOptions } from './options.js';
import { outputPrefix } from './output.js';
import { collector } from './report.js';
import { amountOf, Histogram, type DedupResult, type SourceShare } from './result.js';
import { inputOf } from './subject.js';

type DedupOne = (prefix: string, options: DedupOptions) => Promise<DedupResult>;
type ShardResult = NonNullable<DedupResult['shards']>[number];

const COUNTS = ['rangeCount', 'documents', 'changedDocuments', 'droppedDocuments', 'removedSymbols'] as const;
const RECORDS = ['carriedRecords', 'lostRecords', 'keptDocuments'] as const;

async function total(
  shards: readonly ShardResult[],
  { output, onSource }: DedupOptions,
): Promise<DedupResult> {
  const sums = <Name extends keyof DedupResult>(names: readonly Name[]): Record<Name, number> =>
    Object.fromEntries(names.map((name) => [name, sum(shards.map((shard) => Number(shard[name])))])) as never;
  const histogram = new Histogram();
  for (const { shortest, ranges, symbols } of shards.flatMap((shard) => shard.histogram))
    histogram.add(shortest, ranges, symbols);
  const sources = collector<SourceShare>(onSource);
  let open: SourceShare | undefined;
  for (const part of shards.flatMap((shard) => shard.sources!)) {
    if (open && open.source !== part.source) await sources.add(open);
    const before = open?.source === part.source ? open : amountOf(0, 0);
    open = {
      ...part,
      ...amountOf(before.symbols + part.symbols, before.duplicateSymbols + part.duplicateSymbols),
    };
  }
  if (open) await sources.add(open);
  const { symbols, duplicateSymbols } = sums(['symbols', 'duplicateSymbols']);
  return {
    perShard: true,
    ...amountOf(symbols, duplicateSymbols),
    ...sums([...COUNTS, 'skippedRecords']),
    histogram: histogram.bins,
    sources: sources.list,
    ...(output !== undefined && { output, ...sums(RECORDS) }),
    stats: totalStats(shards.map((shard) => shard.stats)),
    shards: shards.map((shard) => ({ ...shard, sources: undefined })),
  };
}

/** With a run, finished shards are not done again, unless their ranges are wanted. */
function eachAlone(
  index: ShardedIndex,
  options: DedupOptions,
  dedupOne: DedupOne,
  target?: { run: Run; staged: string },
): Promise<ShardResult[]> {
  const { onRange, output } = options;
  return eachShard(index.shards, options, async ({ prefix, firstDocument }, inner) => {
    const inside = (folder?: string): string | undefined =>
      folder && path.join(folder, path.basename(prefix), '/');
    const saved = target?.run.saved<ShardResult>(prefix);
    if (saved && !onRange) return saved;
    if (target) fs.rmSync(inside(target.staged)!, { recursive: true, force: true });
    const numbered = <Place extends { document: number }>(place: Place): Place => ({
      ...place,
      document: firstDocument + place.document,
    });
    const result = await dedupOne(prefix, {
      ...inner,
      output: inside(target?.staged),
      onRange: onRange && ((range) => onRange({ ...numbered(range), copy: numbered(range.copy) })),
      onSource: undefined,
    });
    const named = { prefix, ...result, output: inside(output) };
    await target?.run.save(prefix, named);
    return named;
  });
}

export async function dedupShards(
  index: ShardedIndex,
  options: DedupOptions,
  dedupOne: DedupOne,
): Promise<DedupResult> {
  const { output, minLength, removeAll, minDocument, dropDocuments } = options;
  const input = inputOf((await findShards(index.prefix, options)).shards);
  if (output === undefined) return total(await eachAlone(index, options, dedupOne), options);
  if (!namesFolder(output)) throw badInput(`--per-shard writes a folder for each shard. Give -o ${output}/`);
  const settings = { minLength, removeAll, minDocument, dropDocuments, perShard: true };
  const checkOutputs = (): void => void emptyFolder(output);
  const job = { command: 'dedup', prefix: outputPrefix(output), input, settings, options, checkOutputs };
  return runResumable(job, async (run) => {
    const folder = emptyFolder(output);
    const staged = run.pathOf(folder);
    fs.mkdirSync(staged, { recursive: true });
    await run.save('begun', true);
    return run.publish(
      [folder],
      await total(await eachAlone(index, run.options, dedupOne, { run, staged }), options),
    );
  });
}
