// Submits the tasks that a workflow lacks, as far as the cluster's limit on submitted jobs allows.
//
// Invariant: a task waits for every job of the earlier steps. So no task is submitted while one of an
// earlier step is held back. The limit is learnt from sbatch's refusals, as it also counts the user's other jobs.
import { SuffixmillError } from '../../../io/errors.js';
import { counted } from '../../corpus/file-names.js';
import { forgetStatus } from '../steps/status.js';
import { isDone, readinessOf, tasksIn, type Step, type Workflow } from '../steps/workflow.js';
import { arrayLimit, isOverJobLimit, slurm } from './client.js';
import { namedCluster, type SlurmJobOptions } from './options.js';
import { noteCluster, stillQueued, type Queue, type QueuedTask } from './queue.js';
import { batchScript, dependencyOf, firstArray, ofEarlierSteps, sbatchArguments } from './submissions.js';
import type { Submission, SubmittedJob } from './submissions.js';

export class Submitter {
  readonly submitted: string[] = [];
  /** sbatch's words, while it refuses for the number of jobs. */
  refusal?: Error;
  /** How many of the workflow's tasks Slurm held when it last refused. */
  capacity = Infinity;
  private backlog = new Map<Step, number[]>();
  private readonly cancelled = new Set<string>();
  private cluster?: string;

  constructor(
    private readonly workflow: Workflow,
    private readonly options: SlurmJobOptions,
  ) {}

  get heldBack(): number {
    return [...this.backlog.values()].flat().length;
  }

  /** Settles which tasks this command submits. Each is tried once, so one that fails stays failed. */
  async plan(queue: Queue): Promise<void> {
    const { workflow } = this;
    this.cluster = namedCluster();
    if (queue.active.length === 0) await noteCluster(workflow, this.cluster);
    else if (this.cluster === undefined) this.cluster = queue.cluster;
    else if (this.cluster !== queue.cluster) throw stillQueued(workflow, queue);
    for (const step of workflow.steps) {
      if (this.heldBack > 0) {
        // These would not wait for the new tasks.
        const isReady = readinessOf(workflow, step);
        for (const queued of queue.active) {
          if (queued.step === step.name && queued.isWaiting && !isReady(queued.task))
            this.cancelled.add(queued.id);
        }
      }
      this.backlog.set(step, this.lacking(step, tasksIn(step), queue));
    }
    if (this.cancelled.size > 0) await slurm('scancel', this.cluster, ['--quiet', ...this.cancelled]);
  }

  async submit(queue: Queue): Promise<void> {
    const { workflow } = this;
    const active = queue.active.filter((queued) => this.isLive(queued));
    const jobs = [...new Map(active.map(({ arrayId, step }) => [arrayId, { id: arrayId, step }])).values()];
    const limit = await arrayLimit(this.cluster);
    let [held, most] = [active.length, Math.max(1, this.capacity - active.length)];
    this.refusal = undefined;
    for (const step of workflow.steps) {
      // Another command may have submitted them meanwhile.
      const lacking = this.lacking(step, this.backlog.get(step)!, queue);
      const mayRun =
        ofEarlierSteps(workflow, step, jobs).length > 0 ? () => true : readinessOf(workflow, step);
      const [tasks, blocked] = [lacking.filter(mayRun), lacking.filter((task) => !mayRun(task))];
      while (tasks.length > 0 && most > 0) {
        const array = firstArray(step, tasks, limit, most);
        try {
          jobs.push({ id: await this.submitArray(array, jobs), step: step.name });
          held += tasks.splice(0, array.indexes.length).length;
        } catch (error) {
          if (!isOverJobLimit(error)) throw this.withRest(error as Error);
          most = Math.floor(array.indexes.length / 2);
          if (most === 0) [this.refusal, this.capacity] = [error as Error, held];
        }
      }
      this.backlog.set(
        step,
        [...tasks, ...blocked].sort((a, b) => a - b),
      );
      if (tasks.length + blocked.length > 0) return;
    }
  }

  private isLive(queued?: QueuedTask): boolean {
    return queued !== undefined && queued.isActive && !this.cancelled.has(queued.id);
  }

  private lacking(step: Step, tasks: readonly number[], queue: Queue): number[] {
    return tasks.filter(
      (task) => !this.isLive(queue.latest(step.name, task)) && !isDone(this.workflow, step, task),
    );
  }

  private withRest(error: Error): Error {
    if (this.submitted.length > 0 && error !== this.options.signal?.reason)
      error.message += ' The jobs before it stand; the same command again submits the rest.';
    return error;
  }

  private async submitArray(array: Submission, jobs: readonly SubmittedJob[]): Promise<string> {
    const { workflow, options } = this;
    const { step, offset, indexes } = array;
    options.signal?.throwIfAborted();
    for (const index of indexes) forgetStatus(workflow, step.name, offset + index);
    const args = [
      ...dependencyOf(workflow, step, jobs, options),
      ...sbatchArguments(workflow, array, options),
    ];
    const answer = await slurm('sbatch', this.cluster, args, batchScript(workflow, array, options));
    // "ID" or "ID;CLUSTER", after whatever a site's wrapper prints. A site may choose the cluster by itself.
    const [, id, cluster = this.cluster] = /^(\d+)(?:;(.+))?$/m.exec(answer) ?? [];
    if (!id) throw new SuffixmillError('RESOURCE', `sbatch gave no job ID, but: ${answer.trim()}`);
    if (cluster !== this.cluster && jobs.length > 0) {
      await slurm('scancel', cluster, ['--quiet', id]);
      throw new SuffixmillError(
        'RESOURCE',
        `sbatch sent job ${id} to the cluster ${cluster}, where it cannot wait for the others, so it was cancelled.`,
      );
    }
    if (cluster !== this.cluster) await noteCluster(workflow, (this.cluster = cluster));
    this.submitted.push(id);
    const where = cluster === undefined ? '' : ` on ${cluster}`;
    options.onNotice?.(`Submitted job ${id}${where}: ${step.name}, ${counted(indexes.length, 'task')}.`);
    return id;
  }
}
