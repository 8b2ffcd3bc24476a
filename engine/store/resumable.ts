// Runs a command so that it can be stopped at any moment, and the same command goes on from there.
// It holds the lock, finds the checkpoint or says why it starts afresh, and keeps or drops the work.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { badInput, explained, SuffixmillError } from '../../io/errors.js';
import { accessOf } from './access.js';
import { differenceOf, findCheckpoint, identityOf, type Checkpoint } from './checkpoint.js';
import { isWritable, stampOf } from './folders.js';
import { FolderTaken } from './lock.js';
import { absolute, readerName, shellWord, shown, stagingFolder } from './names.js';
import { Run, StaleWork, type Input, type Receipt, type RunOptions } from './run.js';
import { cannotMakeScratch, Staging, stoppedJobAt } from './staging.js';

export interface Resumable<Options extends RunOptions> {
  /** As the user types it. */
  readonly command: string;
  /** The output's path, or what the outputs' paths start with. Without an output, that of the index or text. */
  readonly prefix: string;
  /** Set it if there is no output. Such jobs may run side by side, and on a folder that is read-only. */
  readonly onlyReads?: boolean;
  /** See `inputFiles`. */
  readonly input: Input;
  /** The options that shape the work, by their names, as JSON can hold them. `mem`, `threads` and `tmp` are added. */
  readonly settings: object;
  readonly options: Options;
  /** Refuses outputs that would destroy something. It is called under the lock, before any kept work is touched. */
  checkOutputs?(): void;
  /** For an input without an identity: reads it, for what the body would give to `Run.identify`. */
  fingerprint?(run: Run<Options>): Promise<bigint>;
}

/** The files that a job opens by their paths. If one is replaced or written to, the job fails. */
export function inputFiles(files: readonly string[]): Input {
  const paths = files.map((file) => absolute(file));
  const look = (): (fs.Stats | undefined)[] =>
    paths.map((file) => fs.statSync(file, { throwIfNoEntry: false }));
  const first = look();
  return {
    // Between two runs, ctime also gives away an edit that has kept the size and the time.
    identity: JSON.stringify(
      first.map((stats, i) => [paths[i], stats?.size, stats?.mtimeMs, stats?.ctimeMs]),
    ),
    access: accessOf(paths),
    changeSeen() {
      const changed = look().findIndex((stats, i) => stampOf(stats) !== stampOf(first[i]));
      if (changed < 0) return undefined;
      return badInput(
        `${shown(paths[changed])} was changed or replaced while the job read it. Run the command again.`,
      );
    },
  };
}

function folderToWorkIn(prefix: string, { tmp, onNotice }: RunOptions): string {
  const folder = path.dirname(prefix);
  if (isWritable(folder)) return folder;
  if (tmp === undefined) {
    onNotice?.(
      `Cannot write in ${shown(folder)}, so temp files go to ${tmpdir()}. Name another folder with --tmp.`,
    );
    return tmpdir();
  }
  try {
    fs.accessSync(path.join(tmp, '/'), fs.constants.W_OK);
    return tmp;
  } catch (error) {
    throw cannotMakeScratch(tmp, error);
  }
}

interface Opened {
  readonly staging: Staging;
  /** What the staging folder is named after, and what `clean` finds it by. */
  readonly name: string;
  readonly cleanedBy: string;
}

async function openStaging(job: Omit<Resumable<RunOptions>, 'fingerprint'>): Promise<Opened> {
  const { command, prefix, onlyReads, settings, options } = job;
  const { signal, onNotice, tuning } = options;
  const locking = { signal, onNotice, leaseSeconds: tuning?.leaseSeconds };
  if (!onlyReads) return { staging: await Staging.open(prefix, locking), name: prefix, cleanedBy: prefix };
  const folder = folderToWorkIn(prefix, options);
  const first = path.join(folder, readerName(prefix, command, [settings]));
  for (let twins = 1; ; twins++) {
    const name = twins === 1 ? first : `${first}-${twins}`;
    const cleanedBy = folder === path.dirname(prefix) ? prefix : name;
    try {
      return { staging: await Staging.open(name, locking), name, cleanedBy };
    } catch (error) {
      if (!(error instanceof FolderTaken)) throw error;
    }
  }
}

function reasonToStartAfresh(error: unknown): string | undefined {
  if (error instanceof StaleWork) return error.message;
  const isDamage = error instanceof SuffixmillError && error.code === 'DAMAGED_SCRATCH';
  return isDamage ? error.message.replace(/^The(.*)\. Check.*/s, 'the$1') : undefined;
}

/** From wherever an earlier run stopped. If what that left proves unusable, this says so and starts afresh, once. */
async function proceed<Options extends RunOptions, Result>(
  job: Resumable<Options>,
  staging: Staging,
  body: (run: Run<Options>) => Promise<Result>,
  onStart: (run: Run<Options>) => void,
): Promise<Result> {
  const { command, prefix, input, settings, options } = job;
  const identity = identityOf(command, input.identity, { ...settings, output: staging.folder }, options);
  let run: Run<Options> | undefined;
  const start = async (saved?: Checkpoint): Promise<Run<Options>> => {
    const kept = run?.irreplaceable ?? [];
    if (!saved) await staging.clear(kept, staging.signal);
    const scratch = await staging.scratchFolder(options.tmp);
    run = new Run({ staging, scratch, input, identity, options }, saved);
    run.irreplaceable.push(...kept);
    onStart(run);
    return run;
  };

  if (staging.published) {
    options.onNotice?.(`Finished publishing ${shown(prefix)}, which an earlier run wrote.`);
    const receipt = staging.published.receipt as Receipt<Result> | undefined;
    const isRepeat = receipt !== undefined && !differenceOf(receipt.identity, identity);
    if (isRepeat && input.identity !== undefined) return receipt.result;
    if (isRepeat && (await job.fingerprint!(await start())) === receipt.fingerprint) return receipt.result;
    if (!isRepeat) await staging.clear([], staging.signal);
  }
  const { saved, objection } = findCheckpoint(staging.checkpointPath, identity, options);
  // A build costs far more than whatever is asked for in its place.
  if (saved?.identity.command === 'build' && command !== 'build') throw stoppedJobAt(prefix);
  job.checkOutputs?.();
  if (objection) options.onNotice?.(`Starting afresh: ${objection}.`);
  const first = await start(objection ? undefined : saved);
  try {
    return await body(first);
  } catch (error) {
    const reason = first.resumes && !changeBehind(input) && reasonToStartAfresh(error);
    if (!reason) throw error;
    options.onNotice?.(`Starting afresh: ${reason}.`);
    return body(await start());
  }
}

/** Where the disk has failed, the input cannot be looked at either, and the first failure is the one to report. */
function changeBehind(input: Input): Error | undefined {
  try {
    return input.changeSeen();
  } catch {
    return undefined;
  }
}

/** Whether the work is there for the next run. */
async function keepOrDrop(staging: Staging, isSpoiled: boolean): Promise<boolean> {
  try {
    if (!staging.isPublishing && (isSpoiled || !staging.hasCheckpoint)) {
      await staging.discard();
      return false;
    }
    staging.confirmLock();
    return true;
  } catch {
    // The first failure is the one to report, and the next run or `clean` tidies up.
    return false;
  } finally {
    staging.close();
  }
}

/**
 * `body` runs from the top in every run, and at most twice in one. After a stop, a crash or a lack of
 * resources its work is kept; after bad input, a failed check or damage it is dropped.
 */
export async function runResumable<Options extends RunOptions, Result>(
  given: Resumable<Options>,
  body: (run: Run<Options>) => Promise<Result>,
): Promise<Result> {
  const options = { ...given.options, tmp: given.options.tmp && absolute(given.options.tmp) };
  const job = { ...given, prefix: absolute(given.prefix), options };
  const { input } = job;
  options.signal?.throwIfAborted();
  const { staging, name, cleanedBy } = await openStaging(job);
  const clean = `"suffixmill clean ${shellWord(shown(cleanedBy))}"`;
  let run: Run<Options> | undefined;
  let result: Result;
  try {
    result = await proceed(job, staging, body, (started) => (run = started));
    if (job.onlyReads) run!.confirmInput();
  } catch (failure) {
    const { signal } = staging;
    // An input that changes under a job can make it fail in any way.
    const error = signal.aborted ? signal.reason : ((run && changeBehind(input)) ?? explained(failure));
    const code = error instanceof SuffixmillError ? error.code : undefined;
    const isSpoiled = run !== undefined && (run.isAbandoned || (code !== undefined && code !== 'RESOURCE'));
    if (!(await keepOrDrop(staging, isSpoiled)) || code === 'BAD_INPUT') throw error;
    const kept = `The work so far is kept in ${stagingFolder(shown(name))}${options.tmp ? ` and ${shown(options.tmp)}` : ''}`;
    const sentences = `${kept}. Run the same command again to resume, or discard it with ${clean}.`;
    if (code && error !== options.signal?.reason) error.message += ` ${sentences}`;
    else options.onNotice?.(sentences);
    throw error;
  }
  await staging.discard().catch((error) => {
    const problem = (explained(error) as Error).message;
    throw new SuffixmillError('RESOURCE', `${problem} The job is done; remove the rest with ${clean}.`, {
      cause: error,
    });
  });
  return result;
}
