// The shards of an open index. An ordinary index is one shard.
import { Matches } from '../../../algorithms/search/matches.js';
import { COMPLEMENTS } from '../../../algorithms/search/spellings.js';
import { ArrayReader } from '../../../algorithms/search/suffix-search.js';
import type { Symbols } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';
import { lastAtMost, MiB, sum } from '../../../io/numbers.js';
import type { OpenOptions } from '../../format/index-files.js';
import type { SymbolBytes } from '../../format/input-file.js';
import { findPagedFiles } from '../../format/index-pages.js';
import { VerifiedFile } from '../../format/verified-file.js';
import {
  findShards,
  IndexedCorpus,
  type CorpusFiles,
  type Document,
  type FoundIndex,
  type Origin,
} from './indexed-corpus.js';
import { toSymbols, type Pattern } from './pattern.js';
import { sequenceKindOf, sequencesIn, type SequenceKind } from './sequences.js';
import { SourceWatch } from './source-watch.js';

/** Each holds up to eight files, and `ulimit -n` is often 1024. The others are opened for each search. */
const MOST_KEPT_OPEN = 64;
// Each is for all shards together.
const PAGE_CACHE_BYTES = 8 * MiB;
const UPPER_LEVEL_BYTES = 6.25 * MiB;

export interface Shard {
  readonly number: number;
  readonly corpus: IndexedCorpus;
  readonly matches: Matches<Document>;
  /** The number in the whole index of its document 0. */
  readonly firstDocument: number;
  /** After `openLcp`. */
  lcp?: ArrayReader;
}

export interface Place extends Origin {
  /** In symbols, from the document's start. */
  readonly offset: number;
}

export interface StrandOptions {
  /** In nucleotides, also finds the pattern's reverse complement. */
  readonly bothStrands?: boolean;
}

export class ShardSet {
  readonly count: number;
  readonly symbolBytes: SymbolBytes;
  readonly documents: number;
  /** Of all texts, in symbols. */
  readonly length: number;
  readonly sequences?: SequenceKind;
  readonly notice: (message: string) => void;
  private readonly prefix: string;
  private readonly files: readonly CorpusFiles[];
  private readonly firstDocuments: readonly number[];
  private readonly kept: Shard[] = [];
  private readonly open = new Set<IndexedCorpus>();
  private readonly watch: SourceWatch;
  /** The last shard beyond those that `at` has given. */
  private spare?: Shard;
  private likeliest = 0;
  private isClosed = false;

  static async open(index: string, options: OpenOptions): Promise<ShardSet> {
    return new ShardSet(await findShards(index, options), options);
  }

  private constructor(
    { prefix, manifest, shards: files, sharded }: FoundIndex,
    { onNotice = () => {} }: OpenOptions,
  ) {
    [this.prefix, this.files, this.count, this.notice] = [prefix, files, files.length, onNotice];
    this.symbolBytes = files[0].manifest.symbolBytes;
    this.length = manifest.n;
    this.firstDocuments = sharded?.shards.map(({ firstDocument }) => firstDocument) ?? [0];
    this.watch = new SourceWatch(onNotice);
    try {
      this.sequences = sequenceKindOf(manifest.options, this.corpora());
      while (this.kept.length < Math.min(this.count, MOST_KEPT_OPEN))
        this.kept.push(this.openShard(this.kept.length));
    } catch (error) {
      this.close();
      throw error;
    }
    this.documents = sharded
      ? sum(sharded.shards.map(({ documents }) => documents))
      : this.kept[0].corpus.documents.count;
  }

  /** Open until another is asked for. */
  at(number: number): Shard {
    this.checkOpen();
    if (number < this.kept.length) return this.kept[number];
    if (this.spare?.number !== number) {
      if (this.spare) this.closeShard(this.spare);
      this.spare = undefined;
      this.spare = this.openShard(number);
    }
    return this.spare;
  }

  /** For a query that others may interrupt. In the corpus's order, each open until the next is asked for. */
  *[Symbol.iterator](): Generator<Shard> {
    for (let number = 0; number < this.count; number++) {
      this.checkOpen();
      const shard = this.kept[number] ?? this.openShard(number);
      try {
        yield shard;
      } finally {
        if (number >= this.kept.length) this.closeShard(shard);
      }
    }
  }

  holderOf(document: number): Shard {
    return this.at(lastAtMost(this.firstDocuments, document));
  }

  /** Starts with the shard that last passed such a test. */
  some(test: (shard: Shard) => boolean): boolean {
    for (let tried = 0; tried < this.count; tried++) {
      if (test(this.at(this.likeliest))) return true;
      this.likeliest = (this.likeliest + 1) % this.count;
    }
    return false;
  }

  /** Refuses what is no pattern of this index. */
  symbolsOf(pattern: Pattern, { bothStrands }: StrandOptions = {}): Symbols {
    this.checkOpen();
    const symbols = toSymbols(pattern, this.symbolBytes);
    if (!bothStrands) return symbols;
    this.requireNucleotides();
    const stray = symbols.findIndex((symbol) => COMPLEMENTS[symbol] === 0);
    if (stray < 0) return symbols;
    const shown = JSON.stringify(String.fromCharCode(symbols[stray]));
    throw badInput(
      `--both-strands takes IUPAC nucleotide codes, and the pattern has ${shown} at offset ${stray}.`,
    );
  }

  requireNucleotides(): void {
    if (this.sequences?.nucleotides) return;
    throw badInput(
      `--both-strands needs nucleotides, and the index ${this.prefix} holds none. If it does, build it with --alphabet nucleotides.`,
    );
  }

  requireNames(): void {
    if (this.sequences?.hasRecords) return;
    throw badInput(
      `--bed needs the names of FASTA or FASTQ records, and the documents of ${this.prefix} have no names.`,
    );
  }

  originOf({ corpus, firstDocument }: Shard, document: number): Origin {
    const origin = corpus.documents.originOf(document, (source) => this.watch.look(source));
    return firstDocument === 0 ? origin : { ...origin, document: firstDocument + document };
  }

  placeOf(shard: Shard, position: number): Place {
    const { index, start } = shard.corpus.documents.at(position);
    return { ...this.originOf(shard, index), offset: position - start };
  }

  get bytes(): number {
    return sum(this.files.flatMap(({ manifest }) => Object.values(manifest.files).map(({ size }) => size)));
  }

  /** Of the shards that stay open and have one. */
  async openLcp(signal?: AbortSignal): Promise<void> {
    for (const shard of this.kept) {
      const { files } = shard.corpus;
      if (shard.lcp || !files.paths.lcp) continue;
      const { lcp } = await findPagedFiles(files, ['text', 'sa', 'docs', 'lcp'], {
        signal,
        onNotice: this.notice,
      });
      this.checkOpen();
      shard.lcp = new ArrayReader(
        shard.corpus.hold(new VerifiedFile(lcp!, PAGE_CACHE_BYTES)),
        files.manifest.width,
      );
    }
  }

  checkOpen(): void {
    if (this.isClosed) throw badInput(`The index ${this.prefix} is closed. Open it again.`);
  }

  close(): void {
    this.isClosed = true;
    for (const corpus of this.open) corpus.close();
  }

  private *corpora(): Generator<IndexedCorpus> {
    for (const { corpus } of this) yield corpus;
  }

  private openShard(number: number): Shard {
    const upperLevelBytes = number < MOST_KEPT_OPEN ? UPPER_LEVEL_BYTES / this.count : 0;
    const corpus = new IndexedCorpus(this.files[number], PAGE_CACHE_BYTES, upperLevelBytes);
    this.open.add(corpus);
    const matches = new Matches(corpus, this.sequences && sequencesIn(corpus, this.sequences));
    return { number, corpus, matches, firstDocument: this.firstDocuments[number] };
  }

  private closeShard({ corpus }: Shard): void {
    this.open.delete(corpus);
    corpus.close();
  }
}
