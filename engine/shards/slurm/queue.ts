// A workflow's jobs as squeue shows them.
//
// A job's name says which workflow and step it is of, and which task its index 0 stands for. No list of
// job IDs is kept, so a crash just after sbatch cannot lose a job.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { loadRecord, saveRecord } from '../../store/record-file.js';
import { logsFolder, tasksFolder, type WorkflowPlace } from '../steps/workflow.js';
import { hasSlurm, slurm } from './client.js';

export interface QueuedTask {
  /** Of the whole array, and of this task in it. */
  readonly arrayId: string;
  readonly id: string;
  readonly step: string;
  readonly task: number;
  readonly state: string;
  readonly reason?: string;
  readonly isActive: boolean;
  readonly isWaiting: boolean;
}

/** Where to look for a workflow's jobs, whoever asks and whatever their environment says. */
interface Whereabouts {
  readonly user: number;
  /** Default: the one that this machine belongs to. */
  readonly cluster?: string;
}

// Any other state, also one that a later Slurm adds, may still lead to work.
const ENDED =
  /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)$/;
const WAITING = /^(PENDING|CONFIGURING|REQUEUE.*|RESV_DEL_HOLD|SPECIAL_EXIT)$/;

export const jobName = ({ id }: WorkflowPlace, step: string, offset: number): string =>
  `suffixmill-${id}-${step}-${offset}`;

export const logName = (step: string, offset: number, index: string): string =>
  `${step}-${offset}+${index}.log`;

const whereaboutsPath = (place: WorkflowPlace): string => path.join(tasksFolder(place), 'slurm');

export const noteCluster = (place: WorkflowPlace, cluster?: string): Promise<void> =>
  saveRecord(whereaboutsPath(place), { user: process.getuid!(), cluster }, { syncFirst: [] });

export class Queue {
  readonly active: readonly QueuedTask[];
  private readonly tasks = new Map<string, QueuedTask>();
  private readonly logs = new Map<string, string>();

  constructor(
    place: WorkflowPlace,
    listing: string,
    readonly cluster?: string,
  ) {
    const row = new RegExp(`^(\\d+)\\|(\\d+)\\|(\\w+)\\|suffixmill-${place.id}-(\\w+)-(\\d+)\\|(.*)$`, 'gm');
    const tasks = [...listing.matchAll(row)].map(([, arrayId, index, state, step, offset, reason]) => ({
      arrayId,
      id: `${arrayId}_${index}`,
      step,
      task: Number(offset) + Number(index),
      state,
      reason: reason === 'None' ? undefined : reason,
      isActive: !ENDED.test(state),
      isWaiting: WAITING.test(state),
    }));
    this.active = tasks.filter((task) => task.isActive);
    tasks.sort((a, b) => Number(a.isActive) - Number(b.isActive) || Number(a.arrayId) - Number(b.arrayId));
    for (const queued of tasks) this.tasks.set(`${queued.step} ${queued.task}`, queued);
    const logs = logsFolder(place);
    for (const name of fs.existsSync(logs) ? fs.readdirSync(logs) : []) {
      const [, step, offset, index] = /^(\w+)-(\d+)\+(\d+)\.log$/.exec(name) ?? [];
      this.logs.set(`${step} ${Number(offset) + Number(index)}`, path.join(logs, name));
    }
  }

  /** The task's active job, or else its last that Slurm still remembers. */
  latest(step: string, task: number): QueuedTask | undefined {
    return this.tasks.get(`${step} ${task}`);
  }

  logOf(step: string, task: number): string | undefined {
    return this.logs.get(`${step} ${task}`);
  }
}

/** Empty for a workflow that has never been on Slurm. A machine without Slurm sees only the logs. */
export async function queueOf(place: WorkflowPlace): Promise<Queue> {
  const { content } = loadRecord<Whereabouts>(whereaboutsPath(place));
  if (!content || !hasSlurm()) return new Queue(place, '');
  const { user, cluster } = content;
  const args = [
    '--noheader',
    '--all',
    '--array',
    '--states=all',
    `--user=${user}`,
    '--format=%F|%K|%T|%j|%r',
  ];
  return new Queue(place, await slurm('squeue', cluster, args), cluster);
}

export function stillQueued({ folder }: WorkflowPlace, { active, cluster }: Queue): Error {
  const words = new Set([
    ...(cluster ? [`--clusters=${cluster}`] : []),
    ...active.map((task) => task.arrayId),
  ]);
  return badInput(
    `An earlier run in ${folder} is still on Slurm. Wait for it, or end it with "scancel ${[...words].join(' ')}".`,
  );
}

/** Call before anything that would change what a queued task finds. */
export async function refuseWhileQueued(place: WorkflowPlace): Promise<void> {
  const queue = await queueOf(place);
  if (queue.active.length > 0) throw stillQueued(place, queue);
}
