// Finds what a search is about: the shards, the protected sources, the gaps and the test set.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { damaged } from '../../../io/vectors/lane.js';
import { resolveCorpus, writeCorpus, type Corpus } from '../../corpus/index.js';
import { commonFolder } from '../../corpus/write/documents.js';
import { replaced } from '../../format/damage.js';
import type { OpenOptions } from '../../format/index-files.js';
import { sumFile } from '../../format/pages.js';
import { isSequenceFormat } from '../../format/table-format.js';
import type { JobOptions } from '../../options/options.js';
import { findShardedIndex, requireShards } from '../../shards/manifest.js';
import { inputFiles } from '../../store/resumable.js';
import type { Input, Run } from '../../store/run.js';
import { findCorpusFiles, type CorpusFiles } from '../query/indexed-corpus.js';
import type { Gaps, Subject } from './line.js';
import type { DedupOptions } from './options.js';
import { checkProtection } from './protect.js';
import { sourcesIn, type TestSet } from './texts.js';

export interface FoundIndex {
  readonly prefix: string;
  readonly shards: readonly CorpusFiles[];
}

export async function findShards(index: string, options: OpenOptions): Promise<FoundIndex> {
  const sharded = findShardedIndex(index);
  if (sharded) requireShards(sharded);
  const shards: CorpusFiles[] = [];
  for (const { prefix, checksum } of sharded?.shards ?? [{ prefix: index, checksum: undefined }]) {
    const files = await findCorpusFiles(prefix, options);
    if (checksum !== undefined && checksum !== files.manifest.files.text.checksum) throw replaced(files);
    shards.push(files);
  }
  return { prefix: (sharded ?? shards[0]).prefix, shards };
}

/** Of the whole corpus, so that it is the same however that is cut into shards. */
function gapsOf(shards: readonly CorpusFiles[]): Gaps {
  if (!shards.some(({ manifest }) => manifest.options.alphabet === 'nucleotides')) return 'nowhere';
  for (const { format } of sourcesIn(shards)) if (isSequenceFormat(format)) return 'in sequences';
  // `build --alphabet` has declared all of it nucleotides.
  return 'everywhere';
}

export function subjectOf({ shards }: FoundIndex, { protect = [] }: DedupOptions, folder: string): Subject {
  const globs = [protect].flat();
  const protection = { globs, folder, root: globs.length > 0 ? commonFolder(shards) : '' };
  checkProtection(protection, sourcesIn(shards));
  return { shards, protection, gaps: gapsOf(shards) };
}

export function findTests(
  { prefix, shards }: FoundIndex,
  options: DedupOptions,
): Promise<Corpus> | undefined {
  const { against, againstField: field, againstFormat: format, againstEncoding: encoding } = options;
  if (against === undefined) return undefined;
  const { mem, signal } = options;
  const { symbolBytes } = shards[0].manifest;
  return resolveCorpus([against].flat(), {
    field: field as string,
    format,
    encoding,
    symbolBytes,
    mem,
    signal,
    output: prefix,
  });
}

export function inputOf({ shards }: FoundIndex, tests?: Corpus): Input {
  const input = inputFiles(shards.flatMap(({ paths }) => [paths.text, paths.docs ?? []].flat()));
  // A test set from a pipe is new each time.
  return tests ? { ...input, identity: `${input.identity} ${tests.identity ?? randomUUID()}` } : input;
}

interface StoredTests {
  readonly tests: TestSet;
  readonly checksums: readonly bigint[];
}

/** Reads the test set into the run's temp files, once, and holds these against their checksums in every run. */
export async function storeTests(
  run: Run,
  corpus: Corpus,
  symbolBytes: number,
  options: JobOptions,
): Promise<TestSet> {
  let stored = run.saved<StoredTests>('tests');
  if (!stored) {
    const folder = path.join(run.scratch, 'tests');
    const [prefix, textPath, docsPath, workFolder] = ['set', 'text', 'docs', 'work'].map((name) =>
      path.join(folder, name),
    );
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { text, docs } = await writeCorpus(corpus, { prefix, textPath, docsPath, workFolder }, options);
    const tests = { text: textPath, docs: docsPath, length: text.size / symbolBytes, folder };
    await run.save('tests', (stored = { tests, checksums: [text.checksum, docs.checksum] }));
  }
  for (const [i, file] of [stored.tests.text, stored.tests.docs].entries()) {
    if (!fs.existsSync(file) || (await sumFile(file, options.signal)) !== stored.checksums[i])
      throw damaged(file);
  }
  return stored.tests;
}
