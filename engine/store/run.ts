// One run of a resumable command, as its body sees it. resumable.ts starts and ends it.
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { GiB } from '../../io/numbers.js';
import type { Limits } from '../../io/tasks/workspace.js';
import { damaged } from '../../io/vectors/lane.js';
import { checksumsOf } from '../format/whole-files.js';
import type { JobStats, Progress } from '../options/options.js';
import { runJob, type Job, type JobSetting } from '../runtime/job.js';
import type { JournalRecord } from '../runtime/journal.js';
import { resolveLimits, type TunedOptions, type Tuning } from '../runtime/resources.js';
import { leastOpen, OPEN, type Access } from './access.js';
import { budgetOf, INPUT_DIFFERS, type Checkpoint, type Identity } from './checkpoint.js';
import { removeTree, sizeAt } from './folders.js';
import type { LockOptions } from './lock.js';
import type { Publishing } from './publication.js';
import { saveRecord } from './record-file.js';
import type { Staging } from './staging.js';

/** On less than this, a job is cheaper to repeat after a power cut than to sync. */
const DURABLE_FROM_BYTES = 4 * GiB;

export interface RunOptions extends TunedOptions {
  /** `durable` says whether to sync for a power cut, whatever the job's length. */
  readonly tuning?: Tuning & Pick<LockOptions, 'leaseSeconds'> & { readonly durable?: boolean };
}

/** What a command reads. */
export interface Input {
  /** Changes when the input does. None, if only reading it can tell. */
  readonly identity?: string;
  readonly access: Access;
  /** The error to end with, if the input has changed since the job began. It is asked at every checkpoint. */
  changeSeen(): Error | undefined;
}

/** What an earlier run left is of no use, for the reason in the message. */
export class StaleWork extends Error {}

export interface Receipt<Result> extends Pick<Checkpoint, 'identity' | 'fingerprint'> {
  readonly result: Result;
}

export interface JobPart extends Omit<JobSetting, 'folder' | 'store' | 'record' | 'options'> {
  /** Default: the run's. Others must be derived from those. */
  readonly options?: TunedOptions;
  /** Tells the jobs of one run apart. */
  readonly name?: string;
  /** Whether checkpoints must outlast a power cut. If not, checksums find what one has torn. Default: by `inputBytes`. */
  readonly durable?: boolean;
}

interface SavedJob {
  readonly limits: Limits;
  readonly journal: JournalRecord;
}

/** Temp parts are checked as they are consumed. Outputs are not, so they are read here, once. */
async function checkOutputsSoFar(job: Job, { outputs }: JournalRecord): Promise<void> {
  const ranges = outputs.filter(({ start, end }) => start < end);
  for (const { path, end } of ranges) if ((sizeAt(path) ?? 0) < end) throw damaged(path);
  const readings = ranges.map((range) => ({ range }));
  const checksums = await job.aside('checksum', (workspace) => checksumsOf(workspace, readings));
  const differing = ranges.find(({ checksum }, i) => checksum !== checksums[i]);
  if (differing) throw damaged(differing.path);
}

export class Run<Options extends RunOptions = RunOptions> {
  /** The command's own, with the budget of the first run, and a signal that also aborts if the lock is lost. */
  readonly options: Options;
  readonly staging: Staging;
  /** For plain temp files, which stay for the next run. */
  readonly scratch: string;
  /** Whether this goes on from a checkpoint. */
  readonly resumes: boolean;
  /** Files in the staging folder that cannot be made again, and so stay if the run has to start afresh. */
  readonly irreplaceable: string[] = [];
  /** Set it before failing, if no later run should go on from this one. */
  isAbandoned = false;
  private readonly input: Input;
  private readonly checkpoint: Checkpoint;
  private readonly given: Options;
  /** Until the user has been told. */
  private inheritedFraction?: number;
  /** A new file's name lasts only once its folder is synced, and so does a new folder's. */
  private newFolders: string[];

  constructor(
    parts: { staging: Staging; scratch: string; input: Input; identity: Identity; options: Options },
    saved?: Checkpoint,
  ) {
    const { staging, scratch, input, identity, options } = parts;
    this.staging = staging;
    this.scratch = scratch;
    this.input = input;
    this.given = options;
    this.resumes = saved !== undefined;
    this.inheritedFraction = saved?.fraction;
    this.checkpoint = saved ?? { identity, fraction: 0, states: {} };
    this.newFolders = [path.dirname(scratch), path.dirname(staging.folder)];
    const onProgress = (progress: Progress): void => {
      this.checkpoint.fraction = Math.max(this.checkpoint.fraction, progress.fraction);
      options.onProgress?.(progress);
    };
    this.options = { ...options, ...saved?.budget, signal: staging.signal, onProgress };
  }

  /** Where to write the file or folder that will be published as `output`. */
  pathOf(output: string): string {
    return this.staging.pathOf(output);
  }

  /** Call before anything that rests on the input leaves the job. `publish` does, and so does the run's end. */
  confirmInput(): void {
    const change = this.input.changeSeen();
    if (change) throw change;
  }

  /** Ties the work to the input's content. If an earlier run's was another, this one starts afresh. */
  identify(fingerprint: bigint): void {
    if ((this.checkpoint.fingerprint ??= fingerprint) !== fingerprint) throw new StaleWork(INPUT_DIFFERS);
  }

  /** What was last saved under this name. */
  saved<State>(name: string): State | undefined {
    return this.checkpoint.states[name] as State | undefined;
  }

  /**
   * Makes a checkpoint with this plain data, which must not change afterwards. One call at a time. With
   * `written`, the files that it stands on and that have grown, it outlasts a power cut.
   */
  async save(name: string, state: unknown, written?: readonly string[]): Promise<void> {
    const { staging, checkpoint } = this;
    staging.confirmLock();
    this.confirmInput();
    checkpoint.states[name] = state;
    const folders = [...(written ?? []).map((file) => path.dirname(file)), this.scratch, staging.folder];
    const syncFirst = written && [...written, ...new Set([...folders, ...this.newFolders.splice(0)])];
    await saveRecord(staging.checkpointPath, checkpoint, { syncFirst, signal: staging.signal });
  }

  /** `runJob`, from its last checkpoint. Workspace says what the body must keep to. */
  async job<Result>(
    part: JobPart,
    body: (job: Job) => Promise<Result>,
  ): Promise<{ result: Result; stats: JobStats }> {
    const { name = 'job', options = this.options, inputBytes } = part;
    const durable = this.options.tuning?.durable ?? part.durable ?? inputBytes >= DURABLE_FROM_BYTES;
    const [limits, saved] = [resolveLimits(options), this.saved<SavedJob>(name)];
    if (saved && !isDeepStrictEqual(saved.limits, limits)) {
      throw new StaleWork('the checkpoint was made under other limits');
    }
    const folder = path.join(this.scratch, `${name}.parts`);
    if (!saved) await removeTree(folder, this.staging.signal);
    fs.mkdirSync(folder, { recursive: true });
    const budget = this.checkpoint.budget ?? budgetOf(this.given);
    const save = (journal: JournalRecord, written: string[]): Promise<void> => {
      this.checkpoint.budget = budget;
      return this.save(name, { limits, journal }, durable ? written : undefined);
    };
    return runJob({ ...part, options, folder, store: { save }, record: saved?.journal }, async (job) => {
      if (saved) {
        await checkOutputsSoFar(job, saved.journal);
        this.sayResuming();
      }
      return body(job);
    });
  }

  /** Says once how far earlier runs came. `job` calls it. */
  sayResuming(): void {
    if (this.inheritedFraction === undefined) return;
    this.options.onNotice?.(`Resuming from the checkpoint at ${Math.floor(100 * this.inheritedFraction)}%.`);
    this.inheritedFraction = undefined;
  }

  /**
   * Call it last, and once. If a crash interrupts it, the next run finishes it and returns `result`, which is
   * plain data. The outputs are no more open than the input, nor than `publishing.access`.
   */
  async publish<Result>(
    outputs: readonly string[],
    result: Result,
    publishing: Omit<Publishing, 'receipt'> = {},
  ): Promise<Result> {
    const { identity, fingerprint } = this.checkpoint;
    const receipt: Receipt<Result> = { identity, fingerprint, result };
    const access = leastOpen(this.input.access, publishing.access ?? OPEN);
    this.confirmInput();
    await this.staging.publish(outputs, { ...publishing, access, receipt });
    return result;
  }
}
