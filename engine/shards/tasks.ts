// The work of a sharded build: reading a part, and building its shards. Each can be repeated at any time.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, SuffixmillError } from '../../io/errors.js';
import { buildCorpus } from '../jobs/build/build.js';
import type { TunedBuildOptions } from '../jobs/build/options.js';
import { anchored, partOfCorpus, writeCorpus, type Corpus } from '../corpus/index.js';
import type { JobOptions } from '../options/options.js';
import { saveRecord } from '../store/record-file.js';
import { runResumable } from '../store/resumable.js';
import type { Run } from '../store/run.js';
import { cutCorpus, type Slice } from './cut.js';
import { shardName } from './layout.js';
import { digestOf, filesOf, type BuildTask, type Part, type ShardedBuild } from './plan.js';
import { inLane, isBuilt, needsReading, slicesOf, type NamedSlice } from './progress.js';
import { within } from './series.js';

function corpusOfPart(build: ShardedBuild, part: Part): Corpus {
  const [{ prefix, plan }, sources] = [build, filesOf(build, part)];
  const corpus = partOfCorpus({ ...plan.corpus, prefix, access: plan.access }, sources);
  if (corpus.identity === undefined || part.name.endsWith(digestOf(corpus, plan.shardBytes, plan.options))) {
    // The plan has said how the corpus is read.
    return { ...corpus, notices: [] };
  }
  const which =
    sources.length === 1 ? sources[0].name : `A file from ${sources[0].name} to ${sources.at(-1)!.name}`;
  throw badInput(`${which} has changed since the shards were planned. Run the build command again.`);
}

async function readAndCut(build: ShardedBuild, part: Part, run: Run): Promise<void> {
  const { layout, plan } = build;
  const [textPath, docsPath, workFolder] = ['text', 'docs', 'corpus'].map((name) =>
    path.join(run.staging.folder, name),
  );
  const [files, prefix] = [{ textPath, docsPath, workFolder }, layout.shard(part.name)];
  const reading = { ...plan.options, ...run.options, run };
  const whole = await writeCorpus(corpusOfPart(build, part), { prefix, ...files }, reading);

  const outputsOf = (slice: number): string[] =>
    (['text', 'docs'] as const).map((kind) => layout.workFile(shardName(part.name, slice), kind));
  const stagedFiles = (slice: number): { textPath: string; docsPath: string } => {
    const [textPath, docsPath] = outputsOf(slice).map((file) => run.pathOf(file));
    return { textPath, docsPath };
  };
  let slices: Slice[] = [whole];
  if (whole.text.size > plan.shardBytes) {
    const place = { folder: path.dirname(anchored(prefix)), filesOf: stagedFiles };
    slices = await cutCorpus({ ...run.options, ...place, files, whole, shardBytes: plan.shardBytes });
  } else {
    fs.renameSync(textPath, stagedFiles(0).textPath);
    fs.renameSync(docsPath, stagedFiles(0).docsPath);
  }
  const cut = layout.workFile(part.name, 'cut');
  await saveRecord(run.pathOf(cut), slices);
  const wanted = [...slices.keys()].filter((slice) => !isBuilt(layout.shard(shardName(part.name, slice))));
  await run.publish([...wanted.flatMap(outputsOf), cut], undefined);
}

/** Leaves a text and a table in the work folder for each of the part's shards that is not built. */
export function readPart(build: ShardedBuild, part: Part, given: JobOptions): Promise<void> {
  // Each shard's build looks at the sources again before it publishes.
  const input = { identity: part.name, access: build.plan.access, changeSeen: () => undefined };
  // Without a node's own --tmp, any node can go on from the checkpoint.
  const [prefix, options] = [path.join(build.layout.work, part.name), { ...given, tmp: undefined }];
  return runResumable({ command: 'build', prefix, input, settings: {}, options }, async (run) => {
    if (needsReading(build, part)) await readAndCut(build, part, run);
  });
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
