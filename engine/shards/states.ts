// The state of each shard: from its files, from Slurm, and from what its task has said.
import { shardName } from './layout.js';
import { tasksOf, type ShardedBuild } from './plan.js';
import { isBuilt, slicesOf } from './progress.js';
import type { Queue } from './slurm/queue.js';
import { isBeating, readStatus, type Stage } from './task-status.js';

export interface ShardState {
  readonly prefix: string;
  /** `missing`: nothing works on it, and nothing is known to have gone wrong. */
  readonly state: 'built' | 'running' | 'queued' | 'failed' | 'missing';
  /** Once its inputs have been read: its symbols and its documents. */
  readonly n?: number;
  readonly documents?: number;
  /** Of a running task, from 0 to 1. */
  readonly fraction?: number;
  readonly host?: string;
  /** Slurm's ID of its task, as scancel takes it. */
  readonly job?: string;
  /** Why it is queued, or why it failed. */
  readonly reason?: string;
  readonly log?: string;
}

export interface TaskShard extends ShardState {
  /** The number of the task that builds it. */
  readonly task: number;
}

export function stateOfTask(
  build: ShardedBuild,
  stage: Stage,
  number: number,
  queue?: Queue,
): Omit<ShardState, 'prefix'> {
  const status = readStatus(build, stage, number);
  const job = queue?.latest(stage, number);
  const facts = { job: job?.id, log: queue?.logOf(stage, number) };
  const running = { state: 'running', fraction: status?.fraction ?? 0, host: status?.host } as const;
  if (job?.isActive) {
    return job.isWaiting ? { state: 'queued', reason: job.reason, ...facts } : { ...running, ...facts };
  }
  if (isBeating(status) && !job) return running;
  const reason =
    status?.error ?? (job && job.state !== 'COMPLETED' ? `Slurm ended it as ${job.state}.` : undefined);
  if (reason) return { state: 'failed', reason, host: status?.host, ...facts };
  return { state: 'missing', ...facts };
}

/** `queue` must have been read before: a task that it shows as ended has left all its files. */
export function shardStates(build: ShardedBuild, queue?: Queue): TaskShard[] {
  const { layout, plan } = build;
  return tasksOf(plan)
    .filter((task) => task.lane === 0)
    .flatMap(({ part, partNumber, number: firstTask }) => {
      const slices = slicesOf(build, part);
      const reading = slices ? undefined : stateOfTask(build, 'read', partNumber, queue);
      return Array.from({ length: slices?.length ?? part.lanes }, (_, i): TaskShard => {
        const task = firstTask + (i % part.lanes);
        const prefix = layout.shard(shardName(part.name, i));
        const slice = slices?.[i];
        const known = slice && {
          n: slice.text.size / plan.corpus.settings.symbolBytes,
          documents: slice.documents,
        };
        if (slice && isBuilt(prefix)) return { prefix, state: 'built', ...known, task };
        if (reading && reading.state !== 'missing') return { prefix, ...reading, fraction: undefined, task };
        return { prefix, ...stateOfTask(build, 'build', task, queue), ...known, task };
      });
    });
}

export const withoutTasks = (shards: readonly TaskShard[]): ShardState[] =>
  shards.map((shard) => JSON.parse(JSON.stringify({ ...shard, task: undefined })));
