// `dedup --slurm`: each step of the search is a job array, and one more job writes the output.
// An array has a task for each shard, but the tasks share out the pieces of all shards evenly.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { SearchPlan } from '../../../algorithms/dedup/plan.js';
import {
  filesOf,
  isNeeded,
  isOf,
  spentBy,
  stepsOf,
  type SearchStep,
} from '../../../algorithms/dedup/steps.js';
import { badInput } from '../../../io/errors.js';
import { damaged } from '../../../io/vectors/lane.js';
import { planOutput, type WriteCounts } from '../../corpus/write/index.js';
import type { JobOptions } from '../../options/options.js';
import { runJob } from '../../runtime/job.js';
import { resolveLimits } from '../../runtime/resources.js';
import { taskBudget } from '../../shards/slurm/options.js';
import type { Step, Workflow } from '../../shards/steps/workflow.js';
import { syncFiles } from '../../store/durability.js';
import { absolute } from '../../store/names.js';
import { loadRecord, saveRecord } from '../../store/record-file.js';
import { runResumable } from '../../store/resumable.js';
import type { Run } from '../../store/run.js';
import { findShards } from '../query/indexed-corpus.js';
import type { Findings } from './cuts.js';
import type { Subject } from './line.js';
import type { CutRule, DedupOptions } from './options.js';
import { outputPrefix, writeOutput } from './output.js';
import { Pacer } from './pacer.js';
import { Detached } from './result.js';
import { planFor, runTasks, shareOf, titleOf } from './search.js';
import { inputOf } from './subject.js';

/** What a node needs. It finds the shards anew, as it may know their files by other numbers. */
interface ClusterPlan extends Omit<Subject, 'shards'> {
  readonly id: string;
  readonly index: string;
  readonly checksums: readonly string[];
  readonly plan: SearchPlan;
  readonly rule: CutRule;
  readonly nodes: number;
  readonly output?: string;
  readonly force?: boolean;
}

const WRITE_WEIGHT = 0.5;

const checksumsOf = ({ shards }: Pick<Subject, 'shards'>): string[] =>
  shards.map(({ manifest: { files } }) => `${files.text.checksum} ${files.docs?.checksum}`);

const countsPath = (source: string): string => path.join(path.dirname(source), 'counts');

async function findingsOn(cluster: ClusterPlan, options: JobOptions): Promise<Findings> {
  const { index, tests, protection, gaps, plan, rule } = cluster;
  const { shards } = await findShards(index, options);
  if (String(checksumsOf({ shards })) === String(cluster.checksums))
    return { subject: { shards, tests, protection, gaps }, plan, rule };
  throw badInput(`The index ${index} has changed since dedup was started. Run the command again.`);
}

async function searchOnNode(
  cluster: ClusterPlan,
  [before, step]: readonly [SearchStep | undefined, SearchStep],
  node: number,
  options: JobOptions,
): Promise<void> {
  const { plan, nodes } = cluster;
  const tasks = [...Array(step.tasks).keys()].filter((task) => task % nodes === node);
  const setting = { options, inputBytes: 0, diskTarget: 0, folder: plan.folder };
  await runJob(setting, async ({ workspace, files }) => {
    // All tasks of the step before have ended. Those of this one delete side by side.
    for (const file of before ? spentBy(files, plan, before) : []) fs.rmSync(file, { force: true });
    if (!isNeeded(files, plan, step)) return;
    const findings = await findingsOn(cluster, options);
    await workspace.phase(titleOf(step), 1, (inner) => runTasks(inner, findings, step, tasks));
  });
  const written = filesOf(plan, step).filter((file) => tasks.some((task) => isOf(file, task)));
  await syncFiles([...written, plan.folder], options.signal);
}

async function writeOnNode(cluster: ClusterPlan, source: string, options: JobOptions): Promise<void> {
  const { id, force, output = '' } = cluster;
  const findings = await findingsOn(cluster, options);
  const { shards } = findings.subject;
  const job = { command: 'dedup', prefix: outputPrefix(output), input: inputOf(shards) };
  await runResumable({ ...job, settings: { id }, options: { ...options, tmp: undefined } }, async (run) => {
    const destination = await planOutput(shards, { ...run.options, output, force });
    const counts = await writeOutput(run, destination, findings, new Pacer(run.options, 0));
    await saveRecord(countsPath(source), counts, { syncFirst: [] });
    await run.publish(destination.outputs, counts, { access: destination.access });
  });
}

/** `source` is the saved plan. */
export function openWorkflow(source: string): Workflow | undefined {
  const { content: cluster } = loadRecord<ClusterPlan>(source);
  if (!cluster) return undefined;
  const search = stepsOf(cluster.plan);
  const steps: Step[] = search.map((step, i) => ({
    name: step.kind + (step.round > 0 ? String.fromCharCode(96 + step.round) : ''),
    noun: 'task',
    tasks: Math.min(step.tasks, cluster.nodes),
    weight: shareOf(step, search),
    run: (node, options) => searchOnNode(cluster, [search[i - 1], step], node, options),
  }));
  const run: Step['run'] = (_, options) => writeOnNode(cluster, source, options);
  if (cluster.output !== undefined)
    steps.push({ name: 'write', noun: 'output', tasks: 1, weight: WRITE_WEIGHT, threads: 1, run });
  return { kind: 'dedup', source, id: cluster.id, folder: path.dirname(source), steps };
}

async function savePlan(
  run: Run<DedupOptions>,
  { shards, ...rest }: Subject,
  index: string,
): Promise<string> {
  const { minLength, minDocument, dropDocuments, force, output } = run.options;
  if (output !== undefined) await planOutput(shards, { ...run.options, output });
  // A task of an earlier plan may still be running, and must not find these files.
  const id = randomBytes(4).toString('hex');
  const folder = path.join(run.scratch, id);
  const limits = resolveLimits(taskBudget(run.options));
  const setting = { folder: path.join(folder, 'search'), limits, workers: shards.length * limits.threads };
  const plan = planFor({ shards, ...rest }, run.options, setting);
  const cluster: ClusterPlan = {
    ...rest,
    id,
    index,
    checksums: checksumsOf({ shards }),
    plan,
    rule: { minLength, minDocument, dropDocuments },
    nodes: Math.min(shards.length, plan.pieces),
    output: output && absolute(output),
    force,
  };
  const source = path.join(folder, 'plan');
  await saveRecord(source, cluster);
  await run.save('slurm', source, [source]);
  return source;
}

/** Submits what is neither done nor queued, and waits for it unless it is to detach. */
export async function runOnCluster(
  run: Run<DedupOptions>,
  subject: Subject,
  index: string,
): Promise<{ plan: SearchPlan; counts?: WriteCounts }> {
  const source = run.saved<string>('slurm') ?? (await savePlan(run, subject, index));
  const workflow = openWorkflow(source);
  if (!workflow) throw damaged(source);
  // A node loads this file too, and code counts against --mem.
  const { runOnSlurm } = await import('../../shards/slurm/run.js');
  const { complete, jobs } = await runOnSlurm(workflow, { ...run.options, slurm: run.options.slurm! });
  if (!complete) throw new Detached(jobs);
  const { plan } = loadRecord<ClusterPlan>(source).content!;
  return { plan, counts: loadRecord<WriteCounts>(countsPath(source)).content };
}
