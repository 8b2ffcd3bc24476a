// The shards of an open index. An ordinary index is one shard.
import { badInput } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import { findShardedIndex, requireShards } from '../../shards/manifest.js';
import type { OpenOptions } from '../../format/index-files.js';
import { CACHE_BYTES } from '../../format/page-memory.js';
import { findCorpusFiles, IndexedCorpus, type CorpusFiles } from './indexed-corpus.js';

/** Each holds six files, and `ulimit -n` is often 1024. The others are opened for each query. */
const MOST_KEPT_OPEN = 100;

export class ShardSet {
  readonly symbolBytes: number;
  readonly documents: number;
  private readonly kept: IndexedCorpus[] = [];
  private readonly visiting = new Set<IndexedCorpus>();
  private readonly prefix: string;
  private readonly files: readonly CorpusFiles[];
  private readonly sequences?: boolean;

  static async open(index: string, options: OpenOptions): Promise<ShardSet> {
    const sharded = findShardedIndex(index);
    if (sharded) requireShards(sharded);
    const files: CorpusFiles[] = [];
    for (const { prefix } of sharded?.shards ?? [{ prefix: index }])
      files.push(await findCorpusFiles(prefix, options));
    const documents = sharded && sum(sharded.shards.map((shard) => shard.documents));
    return new ShardSet(
      (sharded ?? files[0]).prefix,
      files,
      documents,
      sharded && sharded.manifest.options.sequence === true,
    );
  }

  private constructor(
    prefix: string,
    files: readonly CorpusFiles[],
    documents?: number,
    sequences?: boolean,
  ) {
    this.prefix = prefix;
    this.files = files;
    this.sequences = sequences;
    try {
      for (const shard of files.slice(0, MOST_KEPT_OPEN))
        this.kept.push(new IndexedCorpus(shard, CACHE_BYTES));
    } catch (error) {
      this.close();
      throw error;
    }
    this.symbolBytes = files[0].manifest.symbolBytes;
    this.documents = documents ?? this.kept[0].documents.count;
  }

  /** Of the whole corpus: a shard may hold only sequences where the corpus does not. */
  get holdsSequences(): boolean {
    return this.sequences ?? this.kept[0].holdsSequences;
  }

  /** In the corpus's order. Each is open until the next is asked for. */
  *[Symbol.iterator](): Generator<IndexedCorpus> {
    for (const [i, files] of this.files.entries()) {
      this.checkOpen();
      if (i < this.kept.length) {
        yield this.kept[i];
        continue;
      }
      const shard = new IndexedCorpus(files, CACHE_BYTES);
      this.visiting.add(shard);
      try {
        yield shard;
      } finally {
        this.visiting.delete(shard);
        shard.close();
      }
    }
  }

  checkOpen(): void {
    if (this.kept[0].closed) throw badInput(`The index ${this.prefix} is closed. Open it again.`);
  }

  close(): void {
    for (const shard of [...this.kept, ...this.visiting]) shard.close();
  }
}
