// The second half of a level: from its sorted seeds to its suffix array.
import type { OutputFile } from '../../io/files/file-cursors.js';
import { bytesFor } from '../../io/numbers.js';
import type { Task } from '../../io/tasks/task.js';
import { plainBufferBytes, type PhaseTitle, type Workspace } from '../../io/tasks/workspace.js';
import { groupCount } from '../../io/vectors/groups.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { passesOver, Stripes, type StripeLanes } from '../../io/vectors/stripes.js';
import { tableVector } from '../../io/vectors/table.js';
import type { Blocks } from './blocks/blocks.js';
import { shapeOf } from './blocks/text.js';
import type { Written } from './in-ram.js';
import { LcpInduction, type LcpOutput, type SortedSeeds } from './lcp/induced-lcp.js';
import { planScans, planSeeds, planTeam, stripeMemory, type SeedPlan } from './plan/plan.js';
import { NONE_PREINDUCED, preinduceGroups, type Preinduced } from './preinduce/preinduce.js';
import type { FileSink, Sink } from './preinduce/sink.js';
import { findSplitters } from './preinduce/splitters.js';
import type { Named } from './reduce/reduction.js';
import { planBatches } from './scans/batches.js';
import {
  confirmReadBack,
  FIRST_STATE,
  partsOf,
  scanInOutput,
  type OutputScanState,
  type RegionAt,
} from './scans/output-scans.js';
import { planQueue } from './scans/queue.js';
import { scanL, scanS, type ScanArgs, type ScanState } from './scans/scans.js';
import { Separators } from './string-set/separators.js';
import { balanceLedger, emptyFingerprint, emptyLedger, type Fingerprint } from './verify.js';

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
  private readonly seedPlan: SeedPlan;
  private readonly fingerprint?: Fingerprint;
  private readonly lcp?: LcpInduction;
  private readonly separators?: Separators;
  private readonly stripes: Record<'seeds' | 'l' | 's', Stripes>;
  /** What the L scan leaves for the S scan: the L suffixes' ids and buckets, or in the output their symbols. */
  private readonly vectors: Record<'seedIds' | 'lSuffixes' | 'lBuckets', Vector>;

  constructor(
    private readonly workspace: Workspace,
    private readonly blocks: Blocks,
    private readonly named: Named,
    private readonly options: InductionOptions,
  ) {
    const { limits } = workspace;
    const { seeds, kept } = named;
    this.seedPlan = planSeeds(limits, blocks, seeds.largest + 1, seeds.total, kept ? 2 : 1);
    if (options.verifyBase !== undefined)
      this.fingerprint = emptyFingerprint(options.verifyBase, blocks.count);
    if (options.lcp || options.inspectSeeds) this.lcp = new LcpInduction(workspace, blocks, seeds.total - 1);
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
    this.vectors = {
      seedIds: vector('seedids'),
      lSuffixes: vector('lsuffixes'),
      lBuckets: vector('lbuckets'),
    };
  }

  /** Where the level below is to write its suffix array. */
  seedSink(): Sink {
    const { fingerprint, blocks, seedPlan, named } = this;
    const lanes = { ids: this.vectors.seedIds.lane(), groups: this.stripes.seeds.lanes() };
    return { ...lanes, ...seedPlan, idBytes: blocks.idBytes, seeds: named.seeds, fingerprint };
  }

  async findSeedLcp(title: PhaseTitle): Promise<void> {
    const seeds = { ...this.seedPlan, groups: this.stripes.seeds, ids: this.vectors.seedIds };
    await this.lcp?.prepare(title, seeds, this.options.inspectSeeds);
    if (!this.options.lcp) this.lcp?.discard();
  }

  preinduce(workspace: Workspace): Promise<Preinduced & { separators?: number }> {
    const { blocks, stripes } = this;
    const team = planTeam(workspace.limits, blocks, 'preinduce');
    const setting = {
      blocks,
      team,
      seeds: this.seedPlan,
      lastStripe: stripes.l.count - 1,
      inOutput: this.report.queue === 'output',
      allSymbols: this.options.bwt !== undefined,
      verify: this.fingerprint !== undefined,
    };
    return workspace.phase('preinduce', 1, async (inner) => {
      const splitters = tableVector(inner, 'splitters');
      await inner.phase('', 0.01, (first) =>
        findSplitters(first, blocks.text, stripes.l.count, splitters.lane()),
      );
      const separators = await this.separators?.list(inner);
      const lanes = () => ({ splitters: splitters.lane(), l: stripes.l.lanes(), s: stripes.s.lanes() });
      const argsOf = (groups: StripeLanes) => ({ ...setting, ...lanes(), groups });
      const done = await stripes.seeds.read(inner, preinduceGroups, argsOf, {
        state: NONE_PREINDUCED,
        threads: team.size,
      });
      return { ...done, separators };
    });
  }

  async scan(
    workspace: Workspace,
    preinduced: Preinduced,
    seedBuckets: Vector,
    sink: () => Sink,
  ): Promise<Scanned> {
    const scanned = await (this.report.queue === 'output'
      ? this.scanInOutput(workspace, preinduced, sink() as FileSink)
      : this.scanIds(workspace, preinduced, seedBuckets, sink));
    workspace.drop(...Object.values(this.vectors));
    return scanned;
  }

  /** What every scan's task gets. */
  private scanArgs({ lanes }: StripeLanes, backward: boolean) {
    const { limits } = this.workspace;
    const { text, count, lengths, idBytes } = this.blocks;
    const memory = stripeMemory(limits, count);
    const stripes = { lanes, blocks: count, backward, memory, maxStripeBytes: limits.maxStripeBytes };
    return { text: shapeOf(text), lengths, idBytes, stripes, lSuffixes: this.vectors.lSuffixes.lane() };
  }

  private async scanInOutput(
    workspace: Workspace,
    { bucketSizes, lastSymbol, separators = 0 }: Preinduced & { separators?: number },
    sink: FileSink,
  ): Promise<Scanned> {
    const { blocks, stripes, fingerprint } = this;
    const { regionAt, bwt } = this.options;
    const { output, width, bufferBytes } = sink;
    const batches = planBatches(workspace.limits, blocks.count, width);
    const threads = Math.min(workspace.limits.threads, batches.threads + 1);
    const written: OutputFile[] = [];
    const scan = (backward: boolean, state: OutputScanState) => {
      const parts = partsOf(bucketSizes, width, backward, separators);
      const regions: OutputFile[] = [];
      for (const { kind, symbol, origin } of parts)
        if (kind === 'queue') written.push((regions[symbol] = regionAt!(origin)));
      const seeds = () => ({
        ids: this.vectors.seedIds.lane(),
        recordBytes: 1 + bytesFor(blocks.size),
        lastSymbol,
      });
      const setting = { path: output.path, width, bufferBytes, batches, parts, regions };
      const argsOf = (some: StripeLanes) => ({
        ...setting,
        ...this.scanArgs(some, backward),
        ...(backward ? { bwt } : { seeds: seeds() }),
      });
      return workspace.phase(backward ? 'S scan' : 'L scan', 0.5, async (inner) => {
        const last = await stripes[backward ? 's' : 'l'].read(inner, scanInOutput, argsOf, {
          state,
          threads,
        });
        confirmReadBack(last, written);
        return last;
      });
    };
    const { primary } = await scan(false, FIRST_STATE);
    const last = await scan(true, { ...FIRST_STATE, primary, fingerprint });
    const rest = () => ({ sink: { ...sink, output: regionAt!(separators * width) }, bwt });
    const placed =
      (await this.separators?.write(workspace, rest(), { fingerprint: last.fingerprint })) ?? last;
    return { fingerprint: placed.fingerprint, primary: last.primary };
  }

  private async scanIds(
    workspace: Workspace,
    { lastSymbol, lVisits }: Preinduced,
    seedBuckets: Vector,
    sink: () => Sink,
  ): Promise<Scanned> {
    const { stripes, vectors, options, lcp, fingerprint } = this;
    const { text } = this.blocks;
    const { keyByRank, bwt } = options;
    const ledger = options.inspectSeeds && emptyLedger(options.verifyBase!);

    const scan = async <Own>(
      inner: Workspace,
      task: Task<ScanArgs & Own, ScanState>,
      backward: boolean,
      state: ScanState,
      own: () => Own,
    ) => {
      // The S scan has a thread that places its suffixes.
      const wanted = backward ? 2 : 1;
      // LCP values and the ledger follow the queue's items one by one, on the scan's thread.
      const queue = planQueue(inner, text, { keyByRank, hasThread: !lcp && inner.limits.threads > wanted });
      const argsOf = (some: StripeLanes) => ({
        ...this.scanArgs(some, backward),
        ...own(),
        visits: backward ? text.length : lVisits,
        lBuckets: vectors.lBuckets.lane(),
        queue: queue(),
      });
      const threads = queue().far ? wanted + 1 : Math.min(wanted, inner.limits.threads);
      const last = await stripes[backward ? 's' : 'l'].read(inner, task, argsOf, { state, threads });
      balanceLedger(last.ledger);
      return last;
    };
    await workspace.phase('L scan', 0.42, async (inner) => {
      await scan(inner, scanL, false, { ledger }, () => ({
        seedIds: vectors.seedIds.lane(),
        seedBuckets: seedBuckets.lanes(this.named.seedBucketLanes ?? 1),
        lastSymbol,
        lcp: options.lcp && lcp?.forScanL(),
      }));
    });
    return workspace.phase('S scan', 0.58, async (inner) => {
      const own = () => ({ sink: sink(), bwt, lcp: options.lcp && lcp?.forScanS(options.lcp) });
      const last = await scan(inner, scanS, true, { ledger, fingerprint }, own);
      const soFar = { fingerprint: last.fingerprint, sink: last.sink };
      const placed =
        (await this.separators?.write(inner, { sink: sink(), bwt, lcp: options.lcp }, soFar)) ?? soFar;
      return {
        fingerprint: placed.fingerprint,
        sinkFingerprint: placed.sink?.fingerprint,
        primary: Number(last.fields!.primary),
      };
    });
  }
}
