// The main job: from inputs to a published index. docs/batch-jobs.md tells how it survives.
import { Readable } from 'node:stream';
import { badInput, explained, SuffixmillError } from '../../../io/errors.js';
import { resolveCorpus, type Corpus, type CorpusInput } from '../../corpus/index.js';
import { openText } from '../../format/input-file.js';
import { checkArguments } from '../../../io/options/arguments.js';
import { absolute, startingFolder } from '../../store/names.js';
import { IndexBuild, type BuildResult } from './index-build.js';
import { indexPaths } from './index-layout.js';
import { BUILD_OPTIONS, type BuildOptions, type TunedBuildOptions } from './options.js';
import { planArrays, type BuildPlan } from './plan.js';
import { arraySettings } from './settings.js';

export type { BuildOptions, BuildResult };

type Inputs = CorpusInput | readonly CorpusInput[];

/** For a text that has yet to be written, it rests on an estimate of its size. */
export function planCorpus(corpus: Corpus, options: BuildOptions): BuildPlan {
  if (options.stringSet && corpus.plainFile !== undefined) {
    throw badInput(
      `--string-set needs documents, and ${corpus.plainFile} is one raw text. Give its --format, such as lines, or a --separator for tokens.`,
    );
  }
  const { symbolBytes } = corpus.settings;
  const length = Math.ceil(corpus.estimatedTextBytes / symbolBytes);
  const text =
    corpus.plainFile === undefined
      ? { path: 'the corpus', length, symbolBytes }
      : openText(corpus.plainFile, symbolBytes);
  return planArrays(text, arraySettings(options, text), options);
}

/** A parsed or unpacked text may turn out shorter than its estimate, so a limit must wait for it. */
function foresee(corpus: Corpus, options: BuildOptions): BuildPlan | undefined {
  if (corpus.hasKnownLength) return planCorpus(corpus, options);
  planCorpus({ ...corpus, estimatedTextBytes: 0 }, options);
  try {
    return planCorpus(corpus, options);
  } catch (error) {
    if (error instanceof SuffixmillError) return undefined;
    throw error;
  }
}

/** From a corpus to a published index at `prefix`. Relative paths start from `folder`, whatever process.chdir does. */
export async function buildCorpus(
  corpus: Corpus,
  prefix: string,
  given: TunedBuildOptions,
  folder = startingFolder(),
): Promise<BuildResult> {
  const plainFile = corpus.plainFile && absolute(corpus.plainFile, folder);
  const options = { ...given, tmp: given.tmp && absolute(given.tmp, folder) };
  const foreseen = foresee({ ...corpus, plainFile }, options);
  const result = await new IndexBuild({
    corpus,
    prefix: absolute(prefix, folder),
    plainFile,
    options,
    foreseen,
  }).run();
  return { ...result, prefix, files: indexPaths(prefix, arraySettings(options), corpus.plainFile) };
}

async function findCorpus(call: string, inputs: Inputs, options: BuildOptions): Promise<Corpus> {
  const paths = [inputs].flat().filter((input) => !(input instanceof Readable));
  checkArguments(call, paths, options, BUILD_OPTIONS);
  return resolveCorpus([inputs].flat(), options).catch((error) => Promise.reject(explained(error)));
}

/** What `build` would do with these arguments. It refuses the inputs and options that `build` would, and looks at no output or disk. */
export async function planBuild(inputs: Inputs, options: BuildOptions = {}): Promise<BuildPlan> {
  const corpus = await findCorpus('planBuild', inputs, options);
  if (corpus.identity === undefined) options.onNotice?.('The plan counts standard input as empty.');
  if (!corpus.hasKnownLength) {
    options.onNotice?.("The text's length is a guess from the sizes of the files, and so is the plan.");
  }
  return planCorpus(corpus, options);
}

/**
 * Builds the index of a file, or of a corpus: files, folders, and "-" or a stream of bytes. The outputs
 * appear whole or not at all. After a stop, a crash or a full disk, the same call goes on from the last checkpoint.
 */
export async function build(inputs: Inputs, options: BuildOptions = {}): Promise<BuildResult> {
  const folder = startingFolder();
  const corpus = await findCorpus('build', inputs, options);
  return buildCorpus(corpus, corpus.prefix, options, folder);
}
