// Sets up and tears down what every job needs: threads, an arena, scratch space and a meter.
import { explained } from '../../io/errors.js';
import { addChecksums, type OutputFile } from '../../io/files/file-cursors.js';
import { Files } from '../../io/files/files.js';
import { clamp, MiB } from '../../io/numbers.js';
import { keepPoolAwake } from '../../io/files/thread-pool.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { systemFile } from './machine.js';
import { JobWorkspace, type JobParts } from './job-workspace.js';
import { Journal, type CheckpointStore, type JournalRecord } from './journal.js';
import { Meter } from './meter.js';
import type { JobStats } from '../options/options.js';
import { resolveLimits, type TunedOptions } from './resources.js';
import { WorkerPool } from '../../io/tasks/worker-pool.js';

export interface JobSetting {
  readonly options: TunedOptions;
  /** The text's size: the scale of parts and checkpoints, and the unit of the figures. */
  readonly inputBytes: number;
  /** The disk beside the input that the job aims to stay near. Checkpoints come faster close to it. */
  readonly diskTarget: number;
  /** For temp vectors. It is the caller's to make and to remove. */
  readonly folder: string;
  /** For a job that can be resumed: its checkpoints, and the last of them. */
  readonly store?: CheckpointStore;
  readonly record?: JournalRecord;
}

export interface Job {
  readonly workspace: Workspace;
  /** Counted file access for the calling thread. */
  readonly files: Files;
  /** An output for tasks to write, from byte `origin` up or down. It follows what they have written. */
  output(path: string, origin?: number): OutputFile;
  /** Of all the regions of a file that tasks have written. */
  writtenChecksum(path: string): bigint;
  /** Resolves once all phases that have ended are in a saved checkpoint. */
  settled(): Promise<void>;
  /** Forgets an output. Its file goes once no checkpoint has it. */
  dropOutput(path: string): void;
  /** A phase that the journal does not record, and that is therefore done again on resuming. It makes no vectors. */
  aside<Result>(name: string, body: (workspace: Workspace) => Promise<Result>): Promise<Result>;
}

// Checkpoints free the disk, so near the peak they come at about every 0.1n consumed. Far below
// it they only have to bound the work that a crash undoes.
const CHECKPOINT_TRAFFIC = { least: 0.16, most: 1.5, floorBytes: 4 * MiB };

/** Half of a thread's share of `ulimit -n`, less what it needs itself: a host program needs descriptors too. */
function openFilesOf(threads: number): number {
  const limit = Number(/^Max open files +(\d+)/m.exec(systemFile('/proc/self/limits') ?? '')?.[1] ?? 256);
  return clamp(Math.floor(limit / threads / 2) - 16, 1, 1024);
}

/** Runs `body` within the options' budget. */
export async function runJob<Result>(
  { options, inputBytes, diskTarget, folder, store, record }: JobSetting,
  body: (job: Job) => Promise<Result>,
): Promise<{ result: Result; stats: JobStats }> {
  const { signal, tuning = {} } = options;
  signal?.throwIfAborted();
  const limits = resolveLimits(options);
  const pool = new WorkerPool(limits.memory, limits.threads, openFilesOf(limits.threads), tuning.inline);
  const files = new Files(pool.counters);
  const meter = new Meter(pool.counters, inputBytes, options.onProgress);
  const disk = { folder, files, diskTarget, inputBytes, beforeDeletion: () => meter.notePeak() };
  const journal = new Journal({ ...disk, store, deferDeletion: tuning.deferDeletion });
  let ended = false;

  const { least, most, floorBytes } = CHECKPOINT_TRAFFIC;
  const headroom = (): number => diskTarget - pool.counters.total('held');
  const parts: JobParts = {
    limits,
    pool,
    journal,
    meter,
    partBytes: tuning.partBytes ?? Math.max(MiB, inputBytes / 100),
    checkpointBytes: () =>
      tuning.checkpointBytes ??
      Math.max(floorBytes, clamp(headroom() / 2, least * inputBytes, most * inputBytes)),
    throwIfStopped: () => {
      signal?.throwIfAborted();
      if (ended) throw new Error('The job has ended.');
    },
  };
  const workspace = new JobWorkspace(parts);
  const aside: Job['aside'] = (name, step) => {
    const nowhere = { prefix: '', names: [], from: 0, to: 0 };
    return new JobWorkspace({ ...parts, journal: new Journal(disk) }, nowhere).phase(name, 0, step);
  };
  const dropOutput = (path: string): void => journal.dropOutput(path);
  const output = (path: string, origin = 0): OutputFile => {
    files.write(path, 0, new Uint8Array(0));
    return journal.output(path, origin);
  };
  const writtenChecksum = (path: string): bigint =>
    [...journal.outputs.values()]
      .filter((region) => region.path === path)
      .reduce((total, { checksum }) => addChecksums(total, checksum), 0n);

  const stop = (): void => void pool.close();
  signal?.addEventListener('abort', stop);
  const letPoolSleep = keepPoolAwake();
  try {
    if (record) journal.restore(record);
    const result = await body({
      workspace,
      files,
      output,
      writtenChecksum,
      settled: () => journal.settled(),
      dropOutput,
      aside,
    });
    await journal.settled();
    signal?.throwIfAborted();
    meter.reach(1);
    return { result, stats: meter.stats(limits.threads) };
  } catch (error) {
    throw signal?.aborted ? signal.reason : explained(error);
  } finally {
    ended = true;
    signal?.removeEventListener('abort', stop);
    await Promise.all([pool.close(), journal.stop()]).finally(letPoolSleep);
    pool.recycle();
  }
}
