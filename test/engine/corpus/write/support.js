// Writes an index's corpus with cuts that a test chooses.
import fs from 'node:fs';
import path from 'node:path';
import { planOutput, writeCorpus } from '../../../../dist/engine/corpus/write/index.js';
import { build } from '../../../../dist/engine/jobs/build/build.js';
import { findCorpusFiles } from '../../../../dist/engine/jobs/query/indexed-corpus.js';
import { buildShards } from '../../../../dist/engine/shards/build-shards.js';
import { findShardedIndex } from '../../../../dist/engine/shards/manifest.js';
import { inputFiles, runResumable } from '../../../../dist/engine/store/resumable.js';
import { Counters } from '../../../../dist/io/files/counters.js';

/** Indexes `files`, by name, in a new folder's `in`. Returns a function that names a file beside that. */
export async function corpusOf(parent, files, options = {}) {
  const folder = fs.mkdtempSync(path.join(parent, 'corpus'));
  const beside = (name) => `${folder}/${name}`;
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(beside(`in/${name}`)), { recursive: true });
    fs.writeFileSync(beside(`in/${name}`), content);
  }
  await (options.shardSize ? buildShards : build)(beside('in'), {
    tuning: { inline: true },
    ...options,
    output: beside('x'),
  });
  return beside;
}

/** `cuts` has for a document's number "dropped", or pairs of offsets in it; or it is a function that gives that. */
export async function write(beside, name, cuts = {}, { keepSkipped = true, pace = () => {}, ...rest } = {}) {
  const listed = findShardedIndex(beside('x'))?.shards ?? [{ prefix: beside('x'), firstDocument: 0 }];
  const shards = await Promise.all(listed.map(({ prefix }) => findCorpusFiles(prefix)));
  const { dropDocuments, ...options } = rest;
  const destination = await planOutput(shards, { ...options, dropDocuments, output: beside(name) });
  const cutsIn =
    (_, shard) =>
    ({ index, start }) => {
      const number = listed[shard].firstDocument + index;
      const found = (typeof cuts === 'function' ? cuts(number) : cuts[number]) ?? [];
      return found === 'dropped'
        ? found
        : found.map(([from, to]) => ({ start: start + from, end: start + to }));
    };
  const job = { command: 'dedup', prefix: destination.path, input: inputFiles([]), settings: {}, options };
  return runResumable(job, async (run) => {
    const files = { counters: Counters.create() };
    const counts = await writeCorpus({ destination, run, job: { files }, cutsIn, keepSkipped, pace });
    return run.publish(destination.outputs, counts, { access: destination.access });
  });
}

export async function written(beside, name, ...rest) {
  await write(beside, name, ...rest);
  return fs.readFileSync(beside(name));
}
