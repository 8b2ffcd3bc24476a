// What a task tells whoever watches from another machine. It is for display: no decision to run a task rests on it.
import fs from 'node:fs';
import { hostname } from 'node:os';
import type { JobOptions } from '../../options/options.js';
import type { Queue } from '../slurm/queue.js';
import { taskFile, type WorkflowPlace } from './workflow.js';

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

interface TaskStatus {
  readonly host: string;
  /** When it was written, in milliseconds. */
  readonly time: number;
  readonly fraction: number;
  readonly hasEnded?: boolean;
  readonly error?: string;
}

const BEAT_MS = 2000;
/** Clocks differ, and a file server's cache may be a minute behind. */
const SILENCE_MS = 120_000;

function readStatus(place: WorkflowPlace, step: string, task: number): TaskStatus | undefined {
  try {
    return JSON.parse(fs.readFileSync(taskFile(place, step, task, 'status'), 'utf8'));
  } catch {
    return undefined;
  }
}

export const forgetStatus = (place: WorkflowPlace, step: string, task: number): void =>
  fs.rmSync(taskFile(place, step, task, 'status'), { force: true });

const isBeating = (status?: TaskStatus): boolean =>
  status !== undefined && !status.hasEnded && Date.now() - status.time < SILENCE_MS;

/** Of a task that is not done: from Slurm, and from what the task has said. */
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

export async function withStatus(
  [place, step, task]: [WorkflowPlace, string, number],
  options: JobOptions,
  body: (options: JobOptions) => Promise<void>,
): Promise<void> {
  const file = taskFile(place, step, task, 'status');
  const host = process.env.SLURMD_NODENAME ?? hostname();
  let fraction = 0;
  const write = (end?: Pick<TaskStatus, 'hasEnded' | 'error'>): void => {
    try {
      fs.writeFileSync(`${file}.new`, JSON.stringify({ host, time: Date.now(), fraction, ...end }));
      fs.renameSync(`${file}.new`, file);
    } catch {
      // If the disk is full or gone, the task itself will say so.
    }
  };
  write();
  const timer = setInterval(write, BEAT_MS).unref();
  try {
    await body({
      ...options,
      onProgress(progress) {
        ({ fraction } = progress);
        options.onProgress?.(progress);
      },
    });
    write({ hasEnded: true });
  } catch (error) {
    write({ hasEnded: true, error: options.signal?.aborted ? undefined : (error as Error).message });
    throw error;
  } finally {
    clearInterval(timer);
  }
}
