// Names the S*-substrings by a first round of inducing, as the papers do. docs/algorithms.md says
// where it departs from them. Also, equal substrings are a group with a count outside the queue, and there is no
// sentinel symbol, so every value is legal. The round has a buffer for each block, which limits the text's length.
import type { Lane } from '../../../io/vectors/lane.js';
import { bytesFor, sum } from '../../../io/numbers.js';
import type { Vector } from '../../../io/vectors/scratch.js';
import { plainBufferBytes, type Workspace } from '../../../io/tasks/workspace.js';
import { laneCursorCost } from '../../../io/vectors/lane-cursors.js';
import { countsIn } from '../../../io/vectors/table.js';
import { shapeOf } from '../blocks/text.js';
import { chunkSymbols, type Blocks } from '../blocks/blocks.js';
import { blockFrameBytes, planTeam } from '../plan/plan.js';
import { planQueue } from '../scans/queue.js';
import { type Named, type Naming, type NamingOutputs, type NamingReport } from '../reduce/reduction.js';
import { streamBlock, type Streamed } from './block-streams.js';
import { distributeNames, mergeLanes, reduceBlocks, writeLongRun } from './distribute-names.js';
import { gatherSeeds, scanSubstrings, type Ordered } from './naming-scan.js';

export interface FirstRoundOptions {
  /** Keys the queue by symbol and successor's rank, and not by the symbol alone. */
  readonly keyByRank?: boolean;
  /** Substrings of up to this many symbols are merged, and only the others induced. */
  readonly shortLength?: number;
}

/** The part of the arena that the table behind the difference bits may take. */
const LAST_RANKS_SHARE = 0.3;
/** What a record in a run takes beside a prefix: a rank, and the room that `inlineBytesOf` leaves. */
const RUN_RECORD_EXTRA = 28;
/** Of the naming's time. */
const SHARES = { preinduce: 0.35, seeds: 0.03, scan: 0.22, merge: 0.04, distribute: 0.05, reduce: 0.05 };

type OrderedVectors = Record<keyof Ordered, Vector>;

const lanesOf = ({ ids, groups }: OrderedVectors): Ordered => ({ ids: ids.lane(), groups: groups.lane() });

/** Holds the round's vectors. `name` lists its steps. */
class FirstRound {
  private readonly shortLength: number;
  private readonly prefixBytes: number;
  private readonly batch: number;
  private readonly namedBy: NamingReport['namedBy'];
  private readonly vectors: Record<
    'seeds' | 'lStreams' | 'sStreams' | 'order' | 'runs' | 'localNames' | 'prefixes' | 'merged' | 'names',
    Vector
  >;

  constructor(
    private readonly workspace: Workspace,
    private readonly blocks: Blocks,
    options: FirstRoundOptions,
  ) {
    const { limits } = workspace;
    const { text, size } = blocks;
    const frameBytes = blockFrameBytes(limits, blocks.count);
    // A substring that is streamed as a block of its own is never short.
    this.shortLength = Math.min(options.shortLength ?? 0, blocks.size);
    this.prefixBytes = this.shortLength * text.symbolBytes;
    this.batch = Math.floor(plainBufferBytes(limits) / 4);
    const hasRoomForBits = 8 * text.alphabet <= LAST_RANKS_SHARE * limits.memory;
    this.namedBy = options.keyByRank ? 'keys' : hasRoomForBits ? 'bits' : 'ranks';

    const wide = Math.max(frameBytes, this.prefixBytes + RUN_RECORD_EXTRA);
    const stack = (name: string, bytes: number): Vector =>
      workspace.vector(name, { frameBytes: bytes, partBytes: (size * text.symbolBytes) / 4 });
    this.vectors = {
      seeds: workspace.vector('ends', { frameBytes }),
      lStreams: stack('lsymbols', frameBytes),
      sStreams: stack('ssymbols', wide),
      order: workspace.vector('order', { frameBytes: limits.maxFrameBytes }),
      runs: workspace.vector('runs', { frameBytes: wide }),
      localNames: workspace.vector('localnames', { frameBytes: limits.maxFrameBytes }),
      prefixes: stack('prefixes', wide),
      merged: workspace.vector('merged', { frameBytes }),
      names: workspace.vector('names', { frameBytes }),
    };
  }

  async name(outputs: NamingOutputs): Promise<Named> {
    const [seeds, lStars, sStars] = ['seed', 'lstar', 'sstar'].map((name) => this.ordered(name));
    const counts = await this.preinduce();
    await this.phase('substring seeds', SHARES.seeds, (inner) =>
      inner.run(gatherSeeds, { ...this.setting(seeds), seeds: this.vectors.seeds.runs() }),
    );
    await this.scan('L', counts, seeds, lStars);
    const induced = await this.scan('S', counts, lStars, sStars);

    const merges = this.shortLength > 0;
    const nameBytes = bytesFor(induced + sum(counts.map(({ distinctShort }) => distinctShort)));
    const names = merges ? await this.merge(induced, nameBytes, outputs.seedBuckets) : induced;
    const { merged } = this.vectors;
    const naming = merges
      ? { merged: merged.lane(this.blocks.count) }
      : { seedBuckets: outputs.seedBuckets.lane() };
    await this.distribute(sStars, nameBytes, naming);
    await this.reduce(counts, nameBytes, bytesFor(names), outputs);
    const seedCounts = await countsIn(this.workspace, outputs.seeds.lane());

    const shortShare = sum(counts.map(({ short }) => short)) / Math.max(1, seedCounts.total - 1);
    return { names, seeds: seedCounts, report: { namedBy: this.namedBy, ...(merges && { shortShare }) } };
  }

  private phase<Result>(name: string, share: number, body: (inner: Workspace) => Promise<Result>) {
    return this.workspace.phase(name, share, body);
  }

  private ordered(name: string): OrderedVectors {
    const options = { frameBytes: plainBufferBytes(this.workspace.limits) };
    const [ids, groups] = ['ids', 'groups'].map((kind) => this.workspace.vector(name + kind, options));
    return { ids, groups };
  }

  private setting(output: OrderedVectors) {
    return {
      text: shapeOf(this.blocks.text),
      idBytes: this.blocks.idBytes,
      batch: this.batch,
      output: lanesOf(output),
    };
  }

  private preinduce(): Promise<Streamed[]> {
    const { blocks, vectors, shortLength, workspace } = this;
    const memory =
      Math.max(planTeam(workspace.limits, blocks).memory, 8 * blocks.count) +
      4 * laneCursorCost(workspace.limits.maxFrameBytes);
    return this.phase('substring preinduce', SHARES.preinduce, (inner) =>
      inner.map(streamBlock, blocks.count, memory, (id) => ({
        blocks,
        id,
        chunk: chunkSymbols(workspace, blocks.text),
        idBytes: blocks.idBytes,
        shortLength,
        seeds: vectors.seeds.lane(id),
        lStream: vectors.lStreams.lane(id),
        sStream: vectors.sStreams.lane(id),
        order: vectors.order.lane(id),
        run: vectors.runs.lane(id),
        localNames: vectors.localNames.lane(id),
      })),
    );
  }

  /** Returns how many distinct substrings the output has. */
  private scan(type: 'L' | 'S', counts: Streamed[], input: OrderedVectors, output: OrderedVectors) {
    const { vectors, namedBy, prefixBytes } = this;
    const { text, count } = this.blocks;
    const descends = type === 'S';
    return this.phase(`substring ${type} scan`, SHARES.scan, (inner) => {
      const lastRanks = inner.vector('lastranks', { frameBytes: plainBufferBytes(inner.limits) });
      return inner.run(scanSubstrings, {
        ...this.setting(output),
        descends,
        fromSentinel: !descends && counts[count - 1].fromSentinel,
        visits: sum(counts.map((block) => (descends ? block.sVisits : block.lVisits))),
        streams: (descends ? vectors.sStreams : vectors.lStreams).lanes(count),
        input: lanesOf(input),
        queue: planQueue(inner, text, { keyByRank: namedBy === 'keys' })(),
        lastRanks: namedBy === 'bits' ? lastRanks.lane() : undefined,
        prefixes:
          descends && prefixBytes > 0 ? { lane: vectors.prefixes.lane(), bytes: prefixBytes } : undefined,
      });
    });
  }

  /** Names short and long substrings together, and returns the number of names. The long have the last lanes. */
  private async merge(groups: number, nameBytes: number, seedBuckets: Vector): Promise<number> {
    const { prefixes, runs, merged } = this.vectors;
    const { text, count } = this.blocks;
    const { prefixBytes, batch } = this;
    await this.phase('substring prefixes', 0, (inner) =>
      inner.run(writeLongRun, {
        prefixes: prefixes.lane(),
        prefixBytes,
        groups,
        batch,
        run: runs.lane(count),
      }),
    );
    return this.phase('substring merge', SHARES.merge, (inner) =>
      inner.run(mergeLanes, {
        text,
        runs: runs.lanes(count + 1),
        names: merged.lanes(count + 1),
        nameBytes,
        seedBuckets: seedBuckets.lane(),
      }),
    );
  }

  private distribute(
    sorted: OrderedVectors,
    nameBytes: number,
    naming: { merged?: Lane; seedBuckets?: Lane },
  ) {
    const { text, count, idBytes } = this.blocks;
    return this.phase('name', SHARES.distribute, (inner) =>
      inner.run(distributeNames, {
        ...naming,
        sorted: lanesOf(sorted),
        idBytes,
        symbolBytes: text.symbolBytes,
        batch: this.batch,
        names: this.vectors.names.lanes(count),
        nameBytes,
      }),
    );
  }

  private reduce(
    counts: Streamed[],
    nameBytes: number,
    symbolBytes: number,
    outputs: NamingOutputs,
  ): Promise<void> {
    const { order, names, localNames, merged } = this.vectors;
    const { count } = this.blocks;
    return this.phase('reduce', SHARES.reduce, (inner) =>
      inner.run(reduceBlocks, {
        counts,
        order: order.lanes(count),
        names: names.lanes(count),
        localNames: localNames.lanes(count),
        shortNames: merged.lanes(count),
        nameBytes,
        symbolBytes,
        reduced: outputs.reduced.lane(),
        seeds: outputs.seeds.lane(),
      }),
    );
  }
}

export const nameByInducing =
  (options: FirstRoundOptions): Naming =>
  (workspace, blocks, outputs) =>
    new FirstRound(workspace, blocks, options).name(outputs);
