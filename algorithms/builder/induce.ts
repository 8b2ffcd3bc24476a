// The second half of a level: from its sorted seeds to its suffix array.
import type { OutputFile } from '../../io/files/file-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import { adviceBytesFor } from '../../io/vectors/lane-cursors.js';
import { bytesFor, largest, sum } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { plainBufferBytes, type PhaseTitle, type Workspace } from '../../io/tasks/workspace.js';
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
import type { SeededBlocks } from './nesting.js';
import type { Placed } from './place.js';
import { scanMemory } from './plan.js';
import { preinduceBlock } from './preinduce.js';
import { planQueue } from './queue.js';
import { scanL, scanS } from './scans.js';
import type { FileSink, Sink } from './sink.js';
import { Spans } from './spans.js';
import { emptyLedger, emptyPrint, type SeedPrint } from './verify.js';

export interface InductionOptions {
  /** This allows the scans of output-scans.ts, for a sink that is a file. */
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
  readonly blocks: Blocks;
  private readonly workspace: Workspace;
  private readonly options: InductionOptions;
  private readonly firstSeeds: readonly number[];
  /** Set where the blocks are nested in those of the level below. */
  private readonly spans?: Spans;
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

  constructor(
    workspace: Workspace,
    { blocks, firstSeeds, nestedIn }: SeededBlocks,
    options: InductionOptions,
  ) {
    this.workspace = workspace;
    this.blocks = blocks;
    this.options = options;
    this.firstSeeds = firstSeeds;
    this.spans = nestedIn && new Spans(nestedIn, firstSeeds);
    this.seedBytes = bytesFor(largest(firstSeeds.slice(1).map((past, id) => past - firstSeeds[id])));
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

  /** Whether `preinduce` can go before the scans of the level below. */
  get isAhead(): boolean {
    return this.spans !== undefined && this.lcp === undefined;
  }

  /** What `scanL` and `scanS` need where the blocks `above` are nested. */
  scanNeeds(above?: Induction): { memory: number; needsCourier: boolean } {
    const { limits, cacheBytes } = this.workspace;
    const { text, count, frameBytes } = this.blocks;
    const needsCourier = adviceBytesFor(cacheBytes, count, frameBytes) === 0;
    const marks = 4 * (above?.spans?.marks.length ?? 0);
    return { memory: scanMemory(limits, text, count, needsCourier ? 2 : 1) + marks, needsCourier };
  }

  /** Where the level below is to write its suffix array. */
  seedSink(): Sink {
    const { firstSeeds, seedBytes, print, blocks, vectors, spans } = this;
    const ids = { ids: vectors.seedIds.lane(), idBytes: blocks.idBytes, print };
    if (spans) return { ...ids, marks: spans.marks, firstSpans: spans.firsts };
    return { ...ids, seeds: vectors.seeds.lanes(blocks.count), firstSeeds, seedBytes };
  }

  async findSeedLcp(title: PhaseTitle): Promise<void> {
    const { seeds, seedIds } = this.vectors;
    await this.lcp?.prepare(title, { seeds, seedIds, seedBytes: this.seedBytes }, this.options.inspectSeeds);
    if (!this.options.lcp) this.lcp?.discard();
  }

  /** Returns how many suffixes the L scan will visit. */
  preinduce(workspace: Workspace, above?: Induction): Promise<number> {
    const { blocks, vectors, options } = this;
    return workspace.phase('preinduce', 1, async (inner) => {
      const visits = await inner.map(
        preinduceBlock,
        blocks.count,
        blocks.preinduceMemory,
        (id) => ({
          block: blocks.at(id),
          seeds: vectors.seeds.lane(id),
          seedBytes: this.seedBytes,
          lStream: vectors.lStreams.lane(id),
          sStream: vectors.sStreams.lane(id),
          allSymbols: options.bwt !== undefined,
          seedOffsetBytes: this.scansInOutput ? seedOffsetBytesFor(blocks) : undefined,
          dealing: above?.spans?.dealingAt(id, (owner) => above.vectors.seeds.lane(owner), above.seedBytes),
          verify: this.print !== undefined,
        }),
        (id) => [...blocks.stretchesAt(id), vectors.seeds.lane(id)],
      );
      inner.drop(vectors.seeds);
      return sum(visits);
    });
  }

  async scanL(
    workspace: Workspace,
    share: number,
    visits: number,
    seedBuckets: Lane[],
    sink: () => Sink,
  ): Promise<void> {
    const { blocks, vectors, options } = this;
    this.found = await workspace.phase('L scan', share, async (inner) => {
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
        ...this.outputScanArgs('l', sink(), sizes, sizes.seeds),
        seedIds,
      });
      return { sizes, kept };
    });
  }

  /** `print` is the fingerprint of the seeds as they came out. */
  scanS(workspace: Workspace, share: number, sink: () => Sink): Promise<Written & Placed> {
    const { blocks, print, options, found } = this;
    return workspace.phase<Written & Placed>('S scan', share, (inner) => {
      if (found)
        return inner.run(scanSInOutput, {
          ...this.outputScanArgs('s', sink(), found.sizes, found.kept),
          print,
        });
      return inner.run(scanS, {
        ...this.scanArgs(inner, this.vectors.sStreams, blocks.text.length),
        blockStarts: blocks.starts,
        lcp: options.lcp && this.lcp?.forScanS(options.lcp),
        sink: sink(),
        bwt: options.bwt,
        print,
      });
    });
  }

  /** Frees what the scans have left. */
  drop(): void {
    this.workspace.drop(...Object.values(this.vectors));
  }

  private outputScanArgs(
    type: 'l' | 's',
    sink: Sink,
    sizes: BucketSizes,
    sortedCounts: number[],
  ): OutputScanArgs {
    const { blocks, vectors, options } = this;
    const { width, bufferBytes } = sink as FileSink;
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
