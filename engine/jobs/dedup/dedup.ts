// Finds the duplicates of an index's corpus, and lists them or writes the corpus without them.
import path from 'node:path';
import { readRepeats } from '../../../algorithms/dedup/steps.js';
import { MiB, sum } from '../../../io/numbers.js';
import { CALLBACK_FAILED } from '../../calls/messages.js';
import { planOutput } from '../../corpus/write/index.js';
import type { JobStats } from '../../options/options.js';
import { limitsFor } from '../../runtime/resources.js';
import { totalStats, within } from '../../shards/series.js';
import { findShardedIndex } from '../../shards/manifest.js';
import { absolute, startingFolder } from '../../store/names.js';
import { runResumable } from '../../store/resumable.js';
import type { Run, RunOptions } from '../../store/run.js';
import { findShards } from '../query/indexed-corpus.js';
import type { Findings } from './cuts.js';
import type { Subject } from './line.js';
import { checkDedupOptions, type DedupOptions } from './options.js';
import { outputPrefix, writeOutput } from './output.js';
import { Pacer } from './pacer.js';
import { dedupShards } from './per-shard.js';
import { report } from './report.js';
import { Detached, type DedupResult, type Submitted, type Totals } from './result.js';
import { planFor, runSearch } from './search.js';
import { findTests, inputOf, storeTests, subjectOf } from './subject.js';

/** The buffers and the garbage of the pass that lists and counts. */
const REPORT_BYTES = 8 * MiB;
const DISK_TARGET = 5;

/** Where the search and the report end on the progress bar, roughly. */
const ENDS = { listing: { search: 0.9, report: 1 }, writing: { search: 0.65, report: 0.7 } };

const textBytesOf = ({ shards }: Subject): number =>
  sum(shards.map(({ manifest }) => manifest.files.text.size));

/** The arena stays resident to the job's end, so it must leave room for the passes on this thread. */
const leaving =
  (bytes: number): typeof limitsFor =>
  (budget, threads) => {
    const limits = limitsFor(budget, threads);
    return { ...limits, memory: Math.floor(Math.max(limits.memory - bytes, limits.memory / 2)) };
  };

/** The two share a disk and a clock. The search's runs stay on disk, but are small beside the output. */
function joinStats(search: JobStats, passes: JobStats): JobStats {
  const phases = [...search.phases, ...passes.phases];
  return { ...totalStats([search, passes]), inputBytes: search.inputBytes, phases };
}

async function reportTo(
  run: Run<DedupOptions & RunOptions>,
  findings: Findings,
  pacer: Pacer,
  until: number,
): Promise<Totals> {
  const { onRange, onSource, onTestDocument } = run.options;
  // Damage must show before the first range is out, while the job can still start afresh.
  for (const runs = readRepeats(pacer.files, findings.plan, 0); runs.run;) runs.advance();
  run.confirmInput();
  const abandoning = <Item>(listener?: (item: Item) => unknown): typeof listener =>
    listener &&
    (async (item) => {
      try {
        await listener(item);
      } catch (error) {
        run.isAbandoned = true;
        throw error;
      }
    });
  pacer.begin('ranges', findings.plan.corpusLength, until);
  const listeners = {
    onRange: abandoning(onRange),
    onSource: abandoning(onSource),
    onTestDocument: abandoning(onTestDocument),
  };
  return report(findings, listeners, pacer);
}

async function dedupHere(run: Run<DedupOptions & RunOptions>, subject: Subject): Promise<DedupResult> {
  const { options } = run;
  const { output } = options;
  const destination =
    output === undefined ? undefined : await planOutput(subject.shards, { ...options, output });
  const ends = destination ? ENDS.writing : ENDS.listing;
  const [start, inputBytes] = [performance.now(), textBytesOf(subject)];
  const shareOut = leaving(destination?.memory ?? REPORT_BYTES);
  const searching = { ...within(options, { from: 0, to: ends.search, start }), shareOut };
  const search = await run.job(
    { inputBytes, diskTarget: DISK_TARGET * inputBytes, options: searching },
    async (job) => {
      const { workspace } = job;
      const setting = { folder: path.join(run.scratch, 'search'), limits: workspace.limits };
      const plan = await workspace.phase('', 0, async () => planFor(subject, options, setting));
      await runSearch(job, subject, plan);
      return plan;
    },
  );

  const findings = { subject, plan: search.result, rule: options };
  const pacer = new Pacer(within(options, { from: ends.search, to: 1, start }), inputBytes);
  const totals = await reportTo(run, findings, pacer, (ends.report - ends.search) / (1 - ends.search));
  if (!destination) return { ...totals, stats: joinStats(search.stats, pacer.finish()) };
  const counts = await writeOutput(run, destination, findings, pacer);
  const stats = joinStats(search.stats, pacer.finish());
  return run.publish(
    destination.outputs,
    { ...totals, ...counts, output, stats },
    { access: destination.access },
  );
}

async function dedupOnSlurm(
  run: Run<DedupOptions & RunOptions>,
  subject: Subject,
  index: string,
): Promise<DedupResult> {
  const { options } = run;
  const pacer = new Pacer({ ...options, onProgress: undefined }, textBytesOf(subject));
  pacer.begin('Slurm', 0, 0);
  const { plan, counts } = await (await import('./slurm.js')).runOnCluster(run, subject, index);
  options.onProgress?.({ phase: 'ranges', fraction: 1, elapsedSeconds: 0, diskBytes: 0 });
  const totals = await reportTo(run, { subject, plan, rule: options }, pacer, 1);
  options.onProgress?.({ phase: 'done', fraction: 1, elapsedSeconds: 0, diskBytes: 0 });
  return { ...totals, ...counts, output: options.output, stats: pacer.finish() };
}

async function dedupWhole(index: string, given: DedupOptions & RunOptions): Promise<DedupResult> {
  const { minLength, removeAll = false, minDocument, dropDocuments, output, slurm } = given;
  const folder = startingFolder();
  const target = output === undefined ? undefined : outputPrefix(output);
  const found = await findShards(absolute(index), given);
  const subject = subjectOf(found, given, folder);
  const tests = await findTests(found, given);
  const { protection } = subject;
  const settings = { minLength, removeAll, minDocument, dropDocuments, protection, slurm: !!slurm };
  const job = {
    command: 'dedup',
    prefix: target ?? found.prefix,
    // On Slurm, a node takes the output's lock.
    onlyReads: target === undefined || slurm !== undefined,
    input: inputOf(found.shards, tests),
    settings: { ...settings, against: tests?.identity },
    // All nodes must see the temp files, so they lie beside the output or the index.
    options: slurm ? { ...given, tmp: undefined } : given,
  };
  return runResumable(job, async (run) => {
    const { signal, onNotice, mem, threads, tuning } = run.options;
    const { symbolBytes } = found.shards[0].manifest;
    try {
      const stored =
        tests && (await storeTests(run, tests, symbolBytes, { signal, onNotice, mem, threads, tuning }));
      const whole = { ...subject, tests: stored };
      return await (slurm ? dedupOnSlurm(run, whole, found.prefix) : dedupHere(run, whole));
    } finally {
      run.isAbandoned ||= signal?.reason === CALLBACK_FAILED;
    }
  });
}

/**
 * A symbol is a duplicate if it lies in a window of `minLength` symbols that also occurs earlier, with
 * `removeAll` anywhere else, and with `against` in the test set. Each of the two windows lies inside a document.
 */
export function dedup(
  index: string,
  options: DedupOptions & { slurm?: { detach?: false } },
): Promise<DedupResult>;
export function dedup(index: string, options: DedupOptions): Promise<DedupResult | Submitted>;
export async function dedup(index: string, options: DedupOptions): Promise<DedupResult | Submitted> {
  checkDedupOptions(index, options);
  const sharded = options.perShard && findShardedIndex(index);
  if (sharded) return dedupShards(sharded, options, dedupWhole);
  return dedupWhole(index, options).catch((error) => {
    if (error instanceof Detached) return { complete: false, jobs: error.jobs };
    throw error;
  });
}
