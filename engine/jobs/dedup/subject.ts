// Finds what a search is about: the shards, the protected sources, the gaps and the test set.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { SuffixmillError } from '../../../io/errors.js';
import { damaged } from '../../../io/vectors/lane.js';
import { alphabetOf } from '../../corpus/alphabet.js';
import { resolveCorpus, writeCorpus, type Corpus } from '../../corpus/index.js';
import { commonFolder } from '../../corpus/write/sources.js';
import { sumFile } from '../../format/pages.js';
import { isSequenceFormat } from '../../format/table-format.js';
import type { TunedOptions } from '../../runtime/resources.js';
import { inputFiles } from '../../store/resumable.js';
import type { Input, Run } from '../../store/run.js';
import type { CorpusFiles, FoundIndex } from '../query/indexed-corpus.js';
import type { Gaps, Subject } from './line.js';
import type { DedupOptions } from './options.js';
import { checkProtection } from './protect.js';
import { openInTurn, sourcesIn, type TestSet } from './texts.js';

/** The top manifest speaks for all shards. One of version 1 does not say, and most of the text decides. */
function holdsNucleotides({ shards, manifest }: FoundIndex): boolean {
  if (manifest.options.alphabet) return manifest.options.alphabet === 'nucleotides';
  let lead = 0;
  for (const { files, table, text } of openInTurn(shards)) {
    const { alphabet } = alphabetOf(files.manifest.options, table, (at, to) => text.read(at, to));
    if (alphabet) lead += alphabet === 'nucleotides' ? files.manifest.n : -files.manifest.n;
  }
  return lead > 0;
}

function gapsOf(index: FoundIndex): Gaps {
  if (!holdsNucleotides(index)) return 'nowhere';
  for (const { format } of sourcesIn(index.shards)) if (isSequenceFormat(format)) return 'in sequences';
  // `build --alphabet` has declared all of it nucleotides.
  return 'everywhere';
}

export function subjectOf(index: FoundIndex, { protect = [] }: DedupOptions, folder: string): Subject {
  const { shards } = index;
  const globs = [protect].flat();
  const protection = { globs, folder, root: globs.length > 0 ? commonFolder(shards) : '' };
  checkProtection(protection, sourcesIn(shards));
  return { shards, protection, gaps: gapsOf(index) };
}

/** The readers' advice names the flags of `build`. */
const inOwnFlags = (message: string): string =>
  message.replace(/--(field|format|encoding)\b/g, '--against-$1');

function forTests(error: unknown): never {
  if (error instanceof SuffixmillError) {
    error.message = inOwnFlags(error.message).replace(/,? or [^.]*--skip-bad-records[^.]*/, '');
  }
  throw error;
}

export async function findTests(index: FoundIndex, options: DedupOptions): Promise<Corpus | undefined> {
  const {
    against,
    againstField: field,
    againstFormat: format,
    againstEncoding: encoding,
    mem,
    signal,
  } = options;
  if (against === undefined) return undefined;
  const { symbolBytes } = index.shards[0].manifest;
  const reading = { field, format, encoding, symbolBytes, mem, signal, output: index.prefix };
  const inputs = [against].flat();
  const tests = await resolveCorpus(inputs, reading).catch(forTests);
  const { separator } = index.manifest.options;
  const isFlat = ['raw', 'npy', 'megatron'].includes(String(tests.options.format));
  // Flat files of tokens end their documents as the index's do.
  return typeof separator === 'number' && isFlat ? resolveCorpus(inputs, { ...reading, separator }) : tests;
}

export function inputOf(shards: readonly CorpusFiles[], tests?: Corpus): Input {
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
  options: TunedOptions,
): Promise<TestSet> {
  let stored = run.saved<StoredTests>('tests');
  if (!stored) {
    const folder = path.join(run.scratch, 'tests');
    const [prefix, textPath, docsPath, workFolder] = ['set', 'text', 'docs', 'work'].map((name) =>
      path.join(folder, name),
    );
    const onNotice = (message: string): void => options.onNotice?.(`Test set: ${inOwnFlags(message)}`);
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder, { mode: 0o700 });
    const { text, docs } = await writeCorpus(
      corpus,
      { prefix, textPath, docsPath, workFolder },
      { ...options, onNotice },
    ).catch(forTests);
    const tests = { text: textPath, docs: docsPath, length: text.size / symbolBytes, folder };
    await run.save('tests', (stored = { tests, checksums: [text.checksum, docs.checksum] }));
  }
  for (const [i, file] of [stored.tests.text, stored.tests.docs].entries()) {
    if (!fs.existsSync(file) || (await sumFile(file, options.signal)) !== stored.checksums[i])
      throw damaged(file);
  }
  return stored.tests;
}
