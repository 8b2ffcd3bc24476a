// A build's jobs as squeue shows them.
//
// A job's name says which build and stage it is of, and which task its index 0 stands for. No list of
// job IDs is kept, so a crash just after sbatch cannot lose a job.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import type { ShardedBuild } from '../plan.js';
import type { Stage } from '../task-status.js';
import { hasSlurm, slurm } from './client.js';

export interface QueuedTask {
  /** Of the job or the whole array, and of this task in it. */
  readonly arrayId: string;
  readonly id: string;
  readonly stage: Stage;
  readonly number: number;
  readonly state: string;
  readonly reason?: string;
  readonly isActive: boolean;
  readonly isWaiting: boolean;
}

// Any other state, also one that a later Slurm adds, may still lead to work.
const ENDED =
  /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)$/;
const WAITING = /^(PENDING|CONFIGURING|REQUEUE.*|RESV_DEL_HOLD|SPECIAL_EXIT)$/;

export const jobName = ({ plan }: ShardedBuild, stage: Stage, offset: number): string =>
  `suffixmill-${plan.id}-${stage}-${offset}`;

export const logName = (stage: Stage, offset: number, index: string): string =>
  stage === 'publish' ? 'publish.log' : `${stage}-${offset}+${index}.log`;

export class Queue {
  readonly active: readonly QueuedTask[];
  private readonly tasks = new Map<string, QueuedTask>();
  private readonly logs = new Map<string, string>();

  static async read(build: ShardedBuild): Promise<Queue> {
    const user = `--user=${build.plan.slurmUser}`;
    const args = ['--noheader', '--all', '--array', '--states=all', user, '--format=%F|%K|%T|%j|%r'];
    return new Queue(build, await slurm('squeue', args));
  }

  /** Without a listing, it knows only the logs. */
  constructor({ plan, layout }: ShardedBuild, listing = '') {
    const row = new RegExp(
      `^(\\d+)\\|(\\d+|N/A)\\|(\\w+)\\|suffixmill-${plan.id}-(\\w+)-(\\d+)\\|(.*)$`,
      'gm',
    );
    const tasks = [...listing.matchAll(row)].map(([, arrayId, index, state, stage, offset, reason]) => ({
      arrayId,
      id: index === 'N/A' ? arrayId : `${arrayId}_${index}`,
      stage: stage as Stage,
      number: Number(offset) + (Number(index) || 0),
      state,
      reason: reason === 'None' ? undefined : reason,
      isActive: !ENDED.test(state),
      isWaiting: WAITING.test(state),
    }));
    this.active = tasks.filter((task) => task.isActive);
    tasks.sort((a, b) => Number(a.isActive) - Number(b.isActive) || Number(a.arrayId) - Number(b.arrayId));
    for (const task of tasks) this.tasks.set(`${task.stage} ${task.number}`, task);
    for (const name of fs.existsSync(layout.logs) ? fs.readdirSync(layout.logs) : []) {
      const [, stage, offset = 0, index = 0] = /^(\w+?)(?:-(\d+)\+(\d+))?\.log$/.exec(name) ?? [];
      this.logs.set(`${stage} ${Number(offset) + Number(index)}`, path.join(layout.logs, name));
    }
  }

  /** The task's active job, or else its last that Slurm still remembers. */
  latest(stage: Stage, number: number): QueuedTask | undefined {
    return this.tasks.get(`${stage} ${number}`);
  }

  logOf(stage: Stage, number: number): string | undefined {
    return this.logs.get(`${stage} ${number}`);
  }
}

export const arrayIdsOf = (tasks: readonly QueuedTask[]): string[] => [
  ...new Set(tasks.map((task) => task.arrayId)),
];

/** Nothing, for a build that is not on Slurm. A machine without Slurm sees only the logs. */
export async function queueOf(build: ShardedBuild): Promise<Queue | undefined> {
  if (build.plan.slurmUser === undefined) return undefined;
  return hasSlurm() ? Queue.read(build) : new Queue(build);
}

/** Call before anything that would change what a queued task finds. */
export async function refuseWhileQueued(build: ShardedBuild): Promise<void> {
  const ids = arrayIdsOf((await queueOf(build))?.active ?? []);
  if (ids.length === 0) return;
  throw badInput(
    `An earlier build of ${build.prefix} is still on Slurm. Wait for it, or end it with "scancel ${ids.join(' ')}".`,
  );
}
