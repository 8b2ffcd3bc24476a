// The state of a task that is not done: from Slurm, and from what the task has said.
import type { Queue } from '../slurm/queue.js';
import { isBeating, readStatus } from './status.js';
import type { WorkflowPlace } from './workflow.js';

export interface TaskState {
  /** `missing`: nothing works on it, and nothing is known to have gone wrong. */
  readonly state: 'running' | 'queued' | 'failed' | 'missing';
  /** Of a running task, from 0 to 1. */
  readonly fraction?: number;
  readonly host?: string;
  /** Slurm's ID of the task, as scancel takes it. */
  readonly job?: string;
  /** Why it is queued, or why it failed. */
  readonly reason?: string;
  readonly log?: string;
}

export function stateOfTask(place: WorkflowPlace, step: string, task: number, queue?: Queue): TaskState {
  const status = readStatus(place, step, task);
  const job = queue?.latest(step, task);
  const facts = { job: job?.id, log: queue?.logOf(step, task) };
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
