// The main job: from inputs to a published index. docs/batch-jobs.md tells how it survives.
import { explained, SuffixmillError } from '../../../io/errors.js';
import { checkArguments, PATH, SWITCH, type Schema } from '../../options/arguments.js';
import { resolveCorpus, type Corpus, type CorpusOptions, type writeCorpus } from '../../corpus/index.js';
import { openText, type EntryWidth, type SymbolBytes } from '../../format/input-file.js';
import type { LockOptions } from '../../store/lock.js';
import { type JobStats } from '../../options/options.js';
import type { Tuning } from '../../runtime/resources.js';
import { shellWord, Staging, stagingFolder } from '../../store/staging.js';
import type { Arrays } from './arrays.js';
import { IndexBuild } from './index-build.js';
import type { IndexPaths } from './index-layout.js';
import { InputWatch } from './input-watch.js';
import { planArrays, type BuildPlan } from './plan.js';
import { arraySettings, type ArrayOptions, ARRAY_OPTIONS } from './settings.js';
import { CORPUS_OPTIONS } from '../../corpus/options.js';

export interface BuildOptions extends ArrayOptions, CorpusOptions {
  /** What the outputs' paths start with. Default: the input's path, if there is only one. */
  readonly output?: string;
  /** Replaces an existing index, once the new one is whole. */
  readonly force?: boolean;
  /** `false` starts even if the plan does not fit the free disk space. */
  readonly spaceCheck?: boolean;
}

export const BUILD_OPTIONS: Schema<BuildOptions> = {
  ...ARRAY_OPTIONS,
  ...CORPUS_OPTIONS,
  output: PATH,
  force: SWITCH,
  spaceCheck: SWITCH,
};

export interface TunedBuildOptions extends BuildOptions {
  /** For a shard, whose text has been read already. */
  readonly writeText?: typeof writeCorpus;
  /** `durable` says whether to sync for a power cut, whatever the build's length. */
  readonly tuning?: Tuning & Pick<LockOptions, 'leaseSeconds'> & { readonly durable?: boolean };
}

export interface BuildResult {
  readonly prefix: string;
  /** The text's length in symbols. */
  readonly n: number;
  readonly symbolBytes: SymbolBytes;
  readonly width: EntryWidth;
  /** Where there is a document table: its documents, and the bad records that were left out. */
  readonly documents?: number;
  readonly skipped?: number;
  readonly files: IndexPaths;
  /** The texts that the recursion sorted, from the input down. */
  readonly levels: Arrays['levels'];
  /** Of this run alone, if it went on from another. */
  readonly stats: JobStats;
}

/** For a text that has yet to be written, it rests on an estimate of its size. */
export function planCorpus(corpus: Corpus, options: BuildOptions): BuildPlan {
  const { symbolBytes } = corpus.settings;
  const length = Math.ceil(corpus.estimatedTextBytes / symbolBytes);
  const text =
    corpus.plainFile === undefined
      ? { path: 'the corpus', length, symbolBytes }
      : openText(corpus.plainFile, symbolBytes);
  return planArrays(text, arraySettings(options, text), options);
}

/** Whether the text's length follows from the sizes of its files. */
const hasKnownLength = ({ survey, settings, options }: Corpus): boolean =>
  !options.parsed && survey.estimatedTextBytes === survey.bytes + survey.files * settings.symbolBytes;

/** A parsed or unpacked text may turn out shorter than its estimate, so a limit must wait for it. */
function foresee(corpus: Corpus, options: BuildOptions): BuildPlan | undefined {
  if (hasKnownLength(corpus)) return planCorpus(corpus, options);
  planCorpus({ ...corpus, estimatedTextBytes: 0 }, options);
  try {
    return planCorpus(corpus, options);
  } catch (error) {
    if (error instanceof SuffixmillError) return undefined;
    throw error;
  }
}

/** Keeps what the next run can use, or else nothing; and returns the error to end with. */
async function windUp(run: IndexBuild, failure: unknown): Promise<unknown> {
  const { prefix, options, staging, watch } = run.setting;
  const { signal } = staging;
  // A text that changes under the builder can make it fail in any way.
  const error = signal.aborted ? signal.reason : (watch.changeSeen() ?? explained(failure));
  const code = error instanceof SuffixmillError ? error.code : undefined;
  const isSpoiled =
    error === watch.failure ||
    code === 'WRONG_ARRAY' ||
    code === 'DAMAGED_SCRATCH' ||
    (code === 'BAD_INPUT' && run.isReading);
  try {
    if (isSpoiled || !(staging.hasCheckpoint || staging.isPublishing)) {
      await staging.discard();
      return error;
    }
    staging.confirmLock();
  } catch {
    // The first failure is the one to report, and the next run or `clean` tidies up.
    return error;
  } finally {
    staging.close();
  }
  if (code === 'BAD_INPUT') return error;
  const kept = `The work so far is kept in ${stagingFolder(prefix)}${options.tmp ? ` and ${options.tmp}` : ''}`;
  const ways = `Run the same command again to resume, or discard it with "suffixmill clean ${shellWord(prefix)}".`;
  const sentences = `${kept}. ${ways}`;
  if (code && error !== options.signal?.reason) error.message += ` ${sentences}`;
  else options.onNotice?.(sentences);
  return error;
}

/** From a corpus to a published index at `prefix`. */
export async function buildCorpus(
  corpus: Corpus,
  prefix: string,
  options: TunedBuildOptions,
): Promise<BuildResult> {
  const { signal, onNotice, tuning } = options;
  signal?.throwIfAborted();
  const watch = new InputWatch(corpus);
  const foreseen = foresee(corpus, options);
  const staging = await Staging.open(prefix, { signal, onNotice, leaseSeconds: tuning?.leaseSeconds });
  const run = new IndexBuild({ corpus, prefix, options, foreseen, staging, watch });
  let result: BuildResult;
  try {
    result = await run.run();
  } catch (error) {
    throw await windUp(run, error);
  }
  await staging.discard().catch((error) => {
    const problem = (explained(error) as Error).message;
    const rest = `The index is whole; remove the rest with "suffixmill clean ${shellWord(prefix)}".`;
    throw new SuffixmillError('RESOURCE', `${problem} ${rest}`, { cause: error });
  });
  return result;
}

async function findCorpus(inputs: string | readonly string[], options: BuildOptions): Promise<Corpus> {
  return resolveCorpus([inputs].flat(), options).catch((error) => Promise.reject(explained(error)));
}

/** What `build` would do with these arguments. It refuses the inputs and options that `build` would, and looks at no output or disk. */
export async function planBuild(
  inputs: string | readonly string[],
  options: BuildOptions = {},
): Promise<BuildPlan> {
  checkArguments('planBuild', [inputs].flat(), options, BUILD_OPTIONS);
  const corpus = await findCorpus(inputs, options);
  if (corpus.identity === undefined) options.onNotice?.('The plan counts standard input as empty.');
  if (!hasKnownLength(corpus)) {
    options.onNotice?.("The text's length is a guess from the sizes of the files, and so is the plan.");
  }
  return planCorpus(corpus, options);
}

/**
 * Builds the index of a file, or of a corpus: files, folders, or "-" for standard input. The outputs appear
 * whole or not at all. After a stop, a crash or a full disk, the same call goes on from the last checkpoint.
 */
export async function build(
  inputs: string | readonly string[],
  options: BuildOptions = {},
): Promise<BuildResult> {
  checkArguments('build', [inputs].flat(), options, BUILD_OPTIONS);
  const corpus = await findCorpus(inputs, options);
  return buildCorpus(corpus, corpus.prefix, options);
}
