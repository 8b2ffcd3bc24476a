// The second half of a level: from its sorted seeds to its suffix array.
import type { OutputFile } from '../../io/file-cursors.js';
import type { Lane } from '../../io/lane.js';
import { bytesFor, largest, prefixSums, sum } from '../../io/numbers.js';
import type { Vector } from '../../io/scratch.js';
import { plainBufferBytes, type Workspace } from '../../io/workspace.js';
import type { Blocks } from './blocks.js';
import { sumBucketSizes, type BucketSizes } from './bucket-sizes.js';
import type { Written } from './in-ram.js';
import { LcpInduction, type LcpOutput, type SortedSeeds } from './induced-lcp.js';
import {
  queuesOf,
  scanLInOutput,
  scanSInOutput,
  seedOffsetBytesFor,
  type OutputScanArgs,
  type StretchAt,
} from './output-scans.js';
import type { Placed } from './place.js';
import { preinduceBlock } from './preinduce.js';
import { planQueue } from './queue.js';
import type { Named } from './reduction.js';
import { scanL, scanS } from './scans.js';
import type { FileSink, Sink } from './sink.js';
import { emptyLedger, emptyPrint, type SeedPrint } from './verify.js';

export interface InductionOptions {
  /** Gives the sink with its lanes as they stand. */
  readonly sink: () => Sink;
  /** Where the sink is a file, this allows the scans of output-scans.ts. */
  readonly stretchAt?: StretchAt;
  readonly bwt?: OutputFile;
  /** Only where `inducesLcp` says so. */
  readonly lcp?: LcpOutput;
  /** Method A's check of the sorted seeds and their LCP values. With it the scans keep a ledger. Only where `inducesLcp` says so. */
  readonly inspectSeeds?: (workspace: Workspace, seeds: SortedSeeds) => Promise<void>;
  /** The fingerprint base with which to check the seeds' order. */
  readonly verifyBase?: bigint;
  readonly keyByRank?: boolean;
}

/** Holds a level's streams. Its steps are called in the order in which they stand here. */
export class Induction {
  private readonly workspace: Workspace;
  private readonly blocks: Blocks;
  private readonly options: InductionOptions;
  private readonly firstSeeds: number[];
  private readonly seedBytes: number;
  private readonly print?: SeedPrint;
  private readonly lcp?: LcpInduction;
  private readonly scansInOutput: boolean;
  /** What the L scan has found, if it is in the output. */
  private found?: { sizes: BucketSizes; kept: number[] };
  private readonly vectors: Record<
    'seeds' | 'seedIds' | 'lStreams' | 'sStreams' | 'lIds' | 'lBuckets',
    Vector
  >;

  constructor(workspace: Workspace, blocks: Blocks, { substrings }: Named, options: InductionOptions) {
    this.workspace = workspace;
    this.blocks = blocks;
    this.options = options;
    // Substrings start at S* positions and seeds end them, so a block's seeds are one further on.
    this.firstSeeds = prefixSums(substrings).map((first, id) => (id === 0 ? 0 : first + 1));
    this.seedBytes = bytesFor(largest(substrings) + 1);
    this.print = options.verifyBase === undefined ? undefined : emptyPrint(options.verifyBase, blocks.count);
    const perBlock = (name: string): Vector =>
      workspace.vector(name, { frameBytes: blocks.frameBytes, partBytes: 2 ** 30, aligned: true });
    const single = (name: string): Vector =>
      workspace.vector(name, { frameBytes: plainBufferBytes(workspace.limits), aligned: true });
    this.vectors = {
      seeds: perBlock('seeds'),
      seedIds: single('seedids'),
      lStreams: perBlock('lstream'),
      sStreams: perBlock('sstream'),
      lIds: single('lids'),
      lBuckets: single('lbuckets'),
    };
    if (options.lcp || options.inspectSeeds)
      this.lcp = new LcpInduction(workspace, blocks, this.firstSeeds.at(-1)! - 1);
    // A BWT and LCP values are written by an S scan that meets every suffix, and wider symbols have too many buckets.
    this.scansInOutput = !!options.stretchAt && !options.bwt && !this.lcp && blocks.text.symbolBytes === 1;
  }

  /** Where the level below is to write its suffix array. */
  seedSink(): Sink {
    const { firstSeeds, seedBytes, print, blocks, vectors } = this;
    const lanes = { seeds: vectors.seeds.lanes(blocks.count), ids: vectors.seedIds.lane() };
    return { ...lanes, firstSeeds, seedBytes, idBytes: blocks.idBytes, print };
  }

  async findSeedLcp(share: number): Promise<void> {
    const { seeds, seedIds } = this.vectors;
    await this.lcp?.prepare(share, { seeds, seedIds, seedBytes: this.seedBytes }, this.options.inspectSeeds);
    if (!this.options.lcp) this.lcp?.discard();
  }

  /** Returns how many suffixes the L scan will visit. */
  preinduce(share: number): Promise<number> {
    const { blocks, vectors, options } = this;
    return this.workspace.phase('preinduce', share, async (inner) => {
      const visits = await inner.map(
        preinduceBlock,
        blocks.count,
        blocks.taskMemory,
        (id) => ({
          block: blocks.at(id),
          seeds: vectors.seeds.lane(id),
          seedBytes: this.seedBytes,
          lStream: vectors.lStreams.lane(id),
          sStream: vectors.sStreams.lane(id),
          allSymbols: options.bwt !== undefined,
          seedOffsetBytes: this.scansInOutput ? seedOffsetBytesFor(blocks) : undefined,
          verify: this.print !== undefined,
        }),
        (id) => [...blocks.stretchesAt(id), vectors.seeds.lane(id)],
      );
      inner.drop(vectors.seeds);
      return sum(visits);
    });
  }

  async scanL(share: number, visits: number, seedBuckets: Lane[]): Promise<void> {
    const { blocks, vectors, options } = this;
    this.found = await this.workspace.phase('L scan', share, async (inner) => {
      const seedIds = vectors.seedIds.lane();
      if (!this.scansInOutput) {
        const lcp = options.lcp && this.lcp?.forScanL();
        await inner.run(scanL, {
          ...this.scanArgs(inner, vectors.lStreams, visits),
          seedIds,
          seedBuckets,
          lcp,
        });
        return undefined;
      }
      const sizes = await inner.phase('', 0, (first) =>
        first.run(sumBucketSizes, vectors.lStreams.lanes(blocks.count)),
      );
      const kept = await inner.run(scanLInOutput, {
        ...this.outputScanArgs('l', sizes, sizes.seeds),
        seedIds,
      });
      return { sizes, kept };
    });
  }

  /** `print` is the fingerprint of the seeds as they came out. */
  scanS(share: number): Promise<Written & Placed> {
    const { blocks, print, options, found } = this;
    return this.workspace.phase<Written & Placed>('S scan', share, (inner) => {
      if (found)
        return inner.run(scanSInOutput, { ...this.outputScanArgs('s', found.sizes, found.kept), print });
      return inner.run(scanS, {
        ...this.scanArgs(inner, this.vectors.sStreams, blocks.text.length),
        blockStarts: blocks.starts,
        lcp: options.lcp && this.lcp?.forScanS(options.lcp),
        sink: options.sink(),
        bwt: options.bwt,
        print,
      });
    });
  }

  private outputScanArgs(type: 'l' | 's', sizes: BucketSizes, sortedCounts: number[]): OutputScanArgs {
    const { blocks, vectors, options } = this;
    const { width, bufferBytes } = options.sink() as FileSink;
    return {
      blocks: { starts: blocks.starts, size: blocks.size },
      idBytes: blocks.idBytes,
      streams: (type === 'l' ? vectors.lStreams : vectors.sStreams).lanes(blocks.count),
      queues: { ...queuesOf(type, sizes, width, options.stretchAt!), mostBufferBytes: bufferBytes },
      sortedCounts,
      batch: Math.floor(bufferBytes / 4),
      keptStack: vectors.lIds.lane(),
    };
  }

  private scanArgs(workspace: Workspace, streams: Vector, visits: number) {
    const { text, count, idBytes } = this.blocks;
    const { length, symbolBytes, alphabet } = text;
    return {
      text: { length, symbolBytes, alphabet },
      visits,
      batch: plainBufferBytes(workspace.limits) / 4,
      streams: streams.lanes(count),
      queue: planQueue(workspace, text, this.options.keyByRank),
      ledger: this.options.inspectSeeds && emptyLedger(this.options.verifyBase!),
      idBytes,
      lIds: this.vectors.lIds.lane(),
      lBuckets: this.vectors.lBuckets.lane(),
    };
  }
}
