// The second half of a level: from its sorted seeds to its suffix array.
import type { OutputFile } from '../../io/files/file-cursors.js';
import { bytesFor, largest, sum } from '../../io/numbers.js';
import { plainBufferBytes, type PhaseTitle, type Workspace } from '../../io/tasks/workspace.js';
import { groupCount } from '../../io/vectors/groups.js';
import type { Lane } from '../../io/vectors/lane.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { passesOver, Stripes, type StripeLanes } from '../../io/vectors/stripes.js';
import type { Blocks } from './blocks/blocks.js';
import { shapeOf } from './blocks/text.js';
import type { Written } from './in-ram.js';
import { LcpInduction, type LcpOutput, type SortedSeeds } from './lcp/induced-lcp.js';
import { planScans, planSeeds, planTeam, stripeMemory } from './plan/plan.js';
import { preinduceGroups, type Preinduced } from './preinduce/preinduce.js';
import type { FileSink, Sink } from './preinduce/sink.js';
import { findSplitters } from './preinduce/splitters.js';
import { firstSeedsOf, type Named } from './reduce/reduction.js';
import { planBatches } from './scans/batches.js';
import type { ScanStripes } from './scans/block-streams.js';
import {
  confirmReadBack,
  FIRST_STATE,
  partsOf,
  scanInOutput,
  type OutputScanState,
  type RegionAt,
} from './scans/output-scans.js';
import { planQueue } from './scans/queue.js';
import { scanL, scanS, type ScanState } from './scans/scans.js';
import { Separators } from './string-set/separators.js';
import { balanceLedger, emptyFingerprint, emptyLedger, type Fingerprint } from './verify.js';
import type { Table } from './blocks/table.js';

export interface InductionOptions {
  /** This allows the scans in the output, for a sink that is a file. */
  readonly regionAt?: RegionAt;
  readonly bwt?: OutputFile;
  /** Only where `inducesLcp` says so. */
  readonly lcp?: LcpOutput;
  /** Method A's check of the sorted seeds and their LCP values. With it the scans keep a ledger. Only where `inducesLcp` says so. */
  readonly inspectSeeds?: (workspace: Workspace, seeds: SortedSeeds) => Promise<void>;
  /** The fingerprint base with which to check the seeds' order. */
  readonly verifyBase?: bigint;
  readonly keyByRank?: boolean;
}

/** What ran, for a level's report. */
export interface InductionReport {
  /** Where the scans' queue lies: in the output, or in the radix heap. */
  readonly queue: 'output' | 'heap';
  readonly stripes: number;
  /** How often their records were written. */
  readonly passes: number;
}

/** `fingerprint` is that of the seeds as they came out. */
type Scanned = Written & { readonly fingerprint?: Fingerprint };

/** Holds a level's vectors. Its steps are called in the order in which they stand here. */
export class Induction {
  readonly report: InductionReport;
  private readonly hasDropped: boolean;
  private readonly firstSeeds: Table;
  private readonly seedPlan: ReturnType<typeof planSeeds>;
  private readonly fingerprint?: Fingerprint;
  private readonly lcp?: LcpInduction;
  private readonly separators?: Separators;
  private readonly stripes: Record<'seeds' | 'l' | 's', Stripes>;
  private readonly vectors: Record<'seedIds' | 'lIds' | 'lBuckets', Vector>;

  constructor(
    private readonly workspace: Workspace,
    private readonly blocks: Blocks,
    { substrings, kept }: Named,
    private readonly options: InductionOptions,
  ) {
    const { limits } = workspace;
    this.hasDropped = kept !== undefined;
    const [seedCount, numbersEach] = [sum(substrings), kept ? 2 : 1];
    this.firstSeeds = firstSeedsOf(substrings, numbersEach);
    this.seedPlan = planSeeds(limits, blocks, largest(substrings) + 1, seedCount, numbersEach);
    this.fingerprint =
      options.verifyBase === undefined ? undefined : emptyFingerprint(options.verifyBase, blocks.count);
    if (options.lcp || options.inspectSeeds) this.lcp = new LcpInduction(workspace, blocks, seedCount);
    if (blocks.text.isStringSet) this.separators = new Separators(workspace, blocks);
    // LCP values travel in the heap, and wider symbols have too many buckets.
    const inOutput = !!options.regionAt && !this.lcp && blocks.text.symbolBytes === 1;
    const { stripes, buffers } = planScans(limits, blocks, inOutput);
    this.report = {
      queue: inOutput ? 'output' : 'heap',
      stripes,
      passes: passesOver(limits, stripes, buffers),
    };
    this.stripes = {
      seeds: new Stripes(workspace, 'seeds', groupCount(this.seedPlan.distribution), this.seedPlan.buffers),
      l: new Stripes(workspace, 'lstripes', stripes, buffers),
      s: new Stripes(workspace, 'sstripes', stripes, buffers),
    };
    const vector = (name: string): Vector => workspace.vector(name, { frameBytes: plainBufferBytes(limits) });
    this.vectors = { seedIds: vector('seedids'), lIds: vector('lids'), lBuckets: vector('lbuckets') };
  }

  /** Where the level below is to write its suffix array. */
  seedSink(): Sink {
    const { firstSeeds, fingerprint, blocks, seedPlan } = this;
    const { distribution, memory } = seedPlan;
    const groups = this.stripes.seeds.lanes();
    return {
      ids: this.vectors.seedIds.lane(),
      idBytes: blocks.idBytes,
      firstSeeds,
      groups,
      distribution,
      memory,
      fingerprint,
    };
  }

  async findSeedLcp(title: PhaseTitle): Promise<void> {
    const seeds = {
      groups: this.stripes.seeds,
      distribution: this.seedPlan.distribution,
      ids: this.vectors.seedIds,
      hasDropped: this.hasDropped,
    };
    await this.lcp?.prepare(title, seeds, this.options.inspectSeeds);
    if (!this.options.lcp) this.lcp?.discard();
  }

  preinduce(workspace: Workspace): Promise<Preinduced> {
    const { blocks, stripes } = this;
    const team = planTeam(workspace.limits, blocks);
    const setting = {
      blocks,
      team,
      seeds: this.seedPlan.distribution,
      hasDropped: this.hasDropped,
      inOutput: this.report.queue === 'output',
      allSymbols: this.options.bwt !== undefined,
      verify: this.fingerprint !== undefined,
    };
    return workspace.phase('preinduce', 1, async (outer) => {
      const splitters = await outer.phase('', 0.01, (inner) =>
        findSplitters(inner, blocks.text, stripes.l.count),
      );
      const separators = await this.separators?.list(outer);
      const done = await stripes.seeds.read<Preinduced | undefined>(
        outer,
        undefined,
        (inner, groups, soFar) => {
          const args = { ...setting, groups, splitters, l: stripes.l.lanes(), s: stripes.s.lanes(), soFar };
          return inner.run(preinduceGroups, args, team.size);
        },
      );
      return { ...done!, separators };
    });
  }

  async scan(
    workspace: Workspace,
    preinduced: Preinduced,
    seedBuckets: () => Lane[],
    sink: () => Sink,
  ): Promise<Scanned> {
    const scanned = await (this.report.queue === 'output'
      ? this.scanInOutput(workspace, preinduced, sink() as FileSink)
      : this.scanIds(workspace, preinduced, seedBuckets, sink));
    workspace.drop(...Object.values(this.vectors));
    return scanned;
  }

  private scanStripes({ lanes }: StripeLanes, backward: boolean): ScanStripes {
    const [{ limits }, blocks] = [this.workspace, this.blocks.count];
    return {
      lanes,
      blocks,
      backward,
      memory: stripeMemory(limits, blocks),
      maxStripeBytes: limits.maxStripeBytes,
    };
  }

  private async scanInOutput(
    workspace: Workspace,
    { bucketSizes, lastSymbol, separators: separatorCount = 0 }: Preinduced,
    sink: FileSink,
  ): Promise<Scanned> {
    const { blocks, stripes, fingerprint, separators } = this;
    const { regionAt, bwt } = this.options;
    const { output, width, bufferBytes } = sink;
    const batches = planBatches(workspace.limits, blocks.count, width);
    const setting = {
      text: shapeOf(blocks.text),
      starts: blocks.starts,
      path: output.path,
      width,
      bufferBytes,
      batches,
    };
    const written: OutputFile[] = [];
    const scan = (name: string, backward: boolean, first: OutputScanState) => {
      const parts = partsOf(bucketSizes, width, backward, separatorCount);
      const regions: OutputFile[] = [];
      for (const { kind, symbol, origin } of parts)
        if (kind === 'queue') written.push((regions[symbol] = regionAt!(origin)));
      const seeds = () => ({
        ids: this.vectors.seedIds.lane(),
        idBytes: blocks.idBytes,
        recordBytes: 1 + bytesFor(blocks.size),
        lastSymbol,
      });
      return workspace.phase(name, 0.5, async (outer) => {
        const last = await stripes[backward ? 's' : 'l'].read(outer, first, (inner, some, state) => {
          const own = backward ? { bwt } : { seeds: seeds() };
          const args = {
            ...setting,
            ...own,
            stripes: this.scanStripes(some, backward),
            lSymbols: this.vectors.lIds.lane(),
            parts,
            regions,
            state,
          };
          return inner.run(scanInOutput, args, Math.min(inner.limits.threads, batches.threads + 1));
        });
        confirmReadBack(last, written);
        return last;
      });
    };
    const { primary } = await scan('L scan', false, FIRST_STATE);
    const last = await scan('S scan', true, { ...FIRST_STATE, primary, fingerprint });
    const rest = () => ({ sink: { ...sink, output: regionAt!(separatorCount * width) }, bwt });
    const placed = (await separators?.write(workspace, rest(), { fingerprint: last.fingerprint })) ?? last;
    return { fingerprint: placed.fingerprint, primary: last.primary };
  }

  private async scanIds(
    workspace: Workspace,
    preinduced: Preinduced,
    seedBuckets: () => Lane[],
    sink: () => Sink,
  ): Promise<Scanned> {
    const { blocks, stripes, vectors, options, lcp } = this;
    const { text, idBytes, starts } = blocks;
    const ledger = options.inspectSeeds && emptyLedger(options.verifyBase!);
    const argsOf = (some: StripeLanes, backward: boolean, state: ScanState) => ({
      text: shapeOf(text),
      stripes: this.scanStripes(some, backward),
      idBytes,
      lIds: vectors.lIds.lane(),
      lBuckets: vectors.lBuckets.lane(),
      state,
    });
    // LCP values and the ledger follow the queue's items one by one, on the scan's thread.
    const queueBeside = (outer: Workspace, threads: number) =>
      planQueue(outer, text, {
        keyByRank: options.keyByRank,
        hasThread: !lcp && outer.limits.threads > threads,
      });
    await workspace.phase('L scan', 0.42, async (outer) => {
      const queue = queueBeside(outer, 1);
      const { lastSymbol, lVisits: visits } = preinduced;
      const last = await stripes.l.read<ScanState>(outer, { ledger }, (inner, some, state) => {
        const own = {
          seedIds: vectors.seedIds.lane(),
          seedBuckets: seedBuckets(),
          lcp: options.lcp && lcp?.forScanL(),
        };
        const args = { ...argsOf(some, false, state), ...own, visits, lastSymbol, queue: queue() };
        return inner.run(scanL, args, args.queue.far ? 2 : 1);
      });
      balanceLedger(last.ledger);
    });
    return workspace.phase('S scan', 0.58, async (outer) => {
      const queue = queueBeside(outer, 2);
      const last = await stripes.s.read<ScanState>(
        outer,
        { ledger, fingerprint: this.fingerprint },
        (inner, some, state) => {
          const own = {
            starts,
            sink: sink(),
            bwt: options.bwt,
            lcp: options.lcp && lcp?.forScanS(options.lcp),
          };
          const args = { ...argsOf(some, true, state), ...own, visits: text.length, queue: queue() };
          return inner.run(scanS, args, args.queue.far ? 3 : Math.min(2, inner.limits.threads));
        },
      );
      balanceLedger(last.ledger);
      const soFar = { fingerprint: last.fingerprint, sink: last.sink };
      const placed =
        (await this.separators?.write(outer, { sink: sink(), bwt: options.bwt, lcp: options.lcp }, soFar)) ??
        soFar;
      return {
        fingerprint: placed.fingerprint,
        sinkFingerprint: placed.sink?.fingerprint,
        primary: Number(last.fields!.primary),
      };
    });
  }
}
