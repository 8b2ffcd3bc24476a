// The work of a sharded build: reading a part, and building its shards. Each can be repeated at any time.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, explained, SuffixmillError } from '../../io/errors.js';
import { buildCorpus } from '../jobs/build/build.js';
import type { TunedBuildOptions } from '../jobs/build/options.js';
import { partOfCorpus, writeCorpus, type Corpus } from '../corpus/index.js';
import { anchored } from '../corpus/sources/files.js';
import type { JobOptions } from '../options/options.js';
import { saveRecord } from '../store/record-file.js';
import { Staging } from '../store/staging.js';
import { cutCorpus, type Slice } from './cut.js';
import { shardName } from './layout.js';
import { digestOf, filesOf, type BuildTask, type Part, type ShardedBuild } from './plan.js';
import { inLane, isBuilt, needsReading, slicesOf, type NamedSlice } from './progress.js';
import { within } from './steps/progress.js';

function corpusOfPart(build: ShardedBuild, part: Part): Corpus {
  const [{ prefix, plan }, sources] = [build, filesOf(build, part)];
  const corpus = partOfCorpus({ ...plan.corpus, prefix } as Corpus, sources);
  if (corpus.identity === undefined || part.name.endsWith(digestOf(corpus, plan.shardBytes, plan.options))) {
    // The plan has said how the corpus is read.
    return { ...corpus, notices: [] };
  }
  const which =
    sources.length === 1 ? sources[0].name : `A file from ${sources[0].name} to ${sources.at(-1)!.name}`;
  throw badInput(`${which} has changed since the shards were planned. Run the build command again.`);
}

const isSpoiled = (error: unknown): boolean =>
  error instanceof SuffixmillError && ['BAD_INPUT', 'DAMAGED_SCRATCH'].includes(error.code);

async function readAndCut(
  build: ShardedBuild,
  part: Part,
  staging: Staging,
  options: JobOptions,
): Promise<void> {
  const { layout, plan } = build;
  const [textPath, docsPath, workFolder] = ['text', 'docs', 'corpus'].map((name) =>
    path.join(staging.folder, name),
  );
  const files = { textPath, docsPath, workFolder };
  const prefix = layout.shard(part.name);
  const {
    text,
    docs,
    sources,
    documents,
    skipped,
    letters,
    options: facts,
  } = await writeCorpus(corpusOfPart(build, part), { prefix, ...files }, options);
  const whole = { text, docs, sources, documents, skipped, letters, options: facts };

  const outputsOf = (slice: number): string[] =>
    (['text', 'docs'] as const).map((kind) => layout.workFile(shardName(part.name, slice), kind));
  const stagedFiles = (slice: number) => {
    const [textPath, docsPath] = outputsOf(slice).map((file) => staging.pathOf(file));
    return { textPath, docsPath };
  };
  let slices: Slice[] = [whole];
  if (text.size > plan.shardBytes) {
    const folder = path.dirname(anchored(prefix));
    slices = await cutCorpus({
      ...options,
      files,
      whole,
      shardBytes: plan.shardBytes,
      folder,
      filesOf: stagedFiles,
    });
  } else {
    fs.renameSync(textPath, stagedFiles(0).textPath);
    fs.renameSync(docsPath, stagedFiles(0).docsPath);
  }
  const cut = layout.workFile(part.name, 'cut');
  await saveRecord(staging.pathOf(cut), slices);
  const wanted = [...slices.keys()].filter((slice) => !isBuilt(layout.shard(shardName(part.name, slice))));
  await staging.publish([...wanted.flatMap(outputsOf), cut], [], { access: plan.access });
}

/** Leaves a text and a table in the work folder for each of the part's shards that is not built. */
export async function readPart(build: ShardedBuild, part: Part, options: JobOptions): Promise<void> {
  if (!needsReading(build, part)) return;
  const staging = await Staging.open(path.join(build.layout.work, part.name), options);
  try {
    if (needsReading(build, part))
      await readAndCut(build, part, staging, { ...options, signal: staging.signal });
  } catch (error) {
    if (isSpoiled(error)) await staging.discard();
    else staging.close();
    throw explained(error);
  }
  await staging.discard();
}

function linkOrCopy(from: string, to: string): Promise<void> | void {
  fs.rmSync(to, { force: true });
  try {
    fs.linkSync(from, to);
  } catch {
    // Not every file system has hard links.
    return fs.promises.copyFile(from, to);
  }
}

async function buildShard(
  build: ShardedBuild,
  whole: Corpus,
  slice: NamedSlice,
  given: JobOptions,
): Promise<void> {
  const { layout, plan } = build;
  const [text, docs] = [layout.workFile(slice.name, 'text'), layout.workFile(slice.name, 'docs')];
  const dropText = (): void => [text, docs].forEach((file) => fs.rmSync(file, { force: true }));
  const { documents, skipped } = slice;
  const options: TunedBuildOptions = {
    ...given,
    ...plan.options,
    // Whatever lies there is not a whole shard.
    force: true,
    async writeText(_corpus, { textPath, docsPath }) {
      await linkOrCopy(text, textPath);
      await linkOrCopy(docs, docsPath);
      const usage = { seconds: 0, peakMemoryBytes: 0, peakDiskBytes: 0, bytesRead: 0, bytesWritten: 0 };
      return { ...slice, ...usage, options: { ...slice.options, documents, skipped } };
    },
  };
  try {
    const corpus = { ...whole, identity: slice.name, estimatedTextBytes: slice.text.size };
    await buildCorpus(corpus, layout.shard(slice.name), options);
  } catch (error) {
    // The damage may be in the text, which the next run then reads again.
    if (error instanceof SuffixmillError && error.code === 'DAMAGED_SCRATCH') dropText();
    throw error;
  }
  dropText();
}

/** The part must have been read. */
export async function buildLane(build: ShardedBuild, task: BuildTask, options: JobOptions): Promise<void> {
  const slices = slicesOf(build, task.part);
  if (!slices) throw badInput(`The inputs of ${build.layout.shard(task.part.name)} have not been read.`);
  const missing = inLane(slices, task).filter(({ name }) => !isBuilt(build.layout.shard(name)));
  if (missing.length === 0) return;
  const [corpus, start] = [corpusOfPart(build, task.part), performance.now()];
  for (const [i, slice] of missing.entries()) {
    const range = { from: i / missing.length, to: (i + 1) / missing.length, start };
    await buildShard(build, corpus, slice, within(options, range));
  }
}
