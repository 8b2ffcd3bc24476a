// Distributes a corpus's files to parts by their sizes alone, so that planning need not read them.
//
// Invariant: the parts' files, joined, are the corpus's in its order. So documents are numbered alike
// wherever the parts' bounds fall, and an update may choose the bounds that keep the most.
import { isOneDocument, partOfCorpus, sourcesOf, type Corpus, type Place } from '../corpus/index.js';
import type { SourceFile as Inspected } from '../corpus/index.js';
import { digestOf, filesOf, MOST_SHARDS, rawFileTooLarge, tooManyShards } from './plan.js';
import type { Part, Plan, ShardedBuild } from './plan.js';

/** A task holds its part's file names in memory. */
const MOST_FILES_IN_PART = 20_000;

type SourceFile = Inspected & { readonly textBytes: number };
type Shaping = Pick<Plan, 'shardBytes' | 'options'>;

/** Files that follow each other in the corpus. With `kept`, they are an earlier part's, and unchanged. */
interface Run {
  readonly files: readonly SourceFile[];
  readonly kept?: Part;
}

function estimateOf(corpus: Corpus, file: SourceFile, shardBytes: number): { bytes: number; lanes: number } {
  const bytes = file.textBytes;
  if (!isOneDocument(file.kind, corpus.settings)) return { bytes, lanes: Math.ceil(bytes / shardBytes) };
  if (file.kind.format === 'raw' && file.kind.compression === 'none' && file.size > shardBytes)
    throw rawFileTooLarge(file.name, file.size, shardBytes);
  return { bytes, lanes: 1 };
}

const placesOf = (files: readonly SourceFile[]): Place[] =>
  files.map(({ name, path, kind }) => ({ name, path, kind }));

const digestOfFiles = (
  corpus: Corpus,
  files: readonly SourceFile[],
  { shardBytes, options }: Shaping,
): string => digestOf(partOfCorpus(corpus, placesOf(files)), shardBytes, options);

/** An earlier part is kept if as many files from its first one on still have its digest. */
async function* runsOf(corpus: Corpus, shaping: Shaping, earlier?: ShardedBuild): AsyncGenerator<Run> {
  const byFirstFile = new Map<string, { part: Part; count: number }>();
  for (const part of earlier?.plan.parts ?? []) {
    const files = filesOf(earlier!, part);
    byFirstFile.set(files[0].path, { part, count: files.length });
  }
  let files: SourceFile[] = [];
  for await (const file of sourcesOf(corpus)) {
    if (byFirstFile.has(file.path)) yield { files: files.splice(0) };
    files.push(file);
    const candidate = byFirstFile.get(files[0].path);
    if (candidate && files.length < candidate.count) continue;
    const isKept = candidate?.part.name.endsWith(digestOfFiles(corpus, files, shaping));
    yield { files, kept: isKept ? candidate!.part : undefined };
    files = [];
  }
  yield { files };
}

export async function* distributeFiles(
  corpus: Corpus,
  shaping: Shaping,
  earlier?: ShardedBuild,
): AsyncGenerator<{ part: Part; sources: Place[] }> {
  const { shardBytes } = shaping;
  let open = { files: [] as SourceFile[], bytes: 0, lanes: 1 };
  let [parts, tasks] = [0, 0];
  const counted = (part: Part, files: readonly SourceFile[]): { part: Part; sources: Place[] } => {
    parts++;
    if ((tasks += part.lanes) > MOST_SHARDS) throw tooManyShards(shardBytes);
    return { part, sources: placesOf(files) };
  };
  function* close(): Generator<{ part: Part; sources: Place[] }> {
    const { files, bytes, lanes } = open;
    if (files.length === 0) return;
    open = { files: [], bytes: 0, lanes: 1 };
    const name = `${String(parts).padStart(5, '0')}-${digestOfFiles(corpus, files, shaping)}`;
    yield counted({ name, estimatedBytes: bytes, lanes }, files);
  }
  for await (const { files, kept } of runsOf(corpus, shaping, earlier)) {
    if (kept) {
      yield* close();
      yield counted(kept, files);
      continue;
    }
    for (const file of files) {
      const { bytes, lanes } = estimateOf(corpus, file, shardBytes);
      if (open.bytes + bytes > shardBytes || open.files.length === MOST_FILES_IN_PART) yield* close();
      open.files.push(file);
      open.bytes += bytes;
      open.lanes = lanes;
    }
  }
  yield* close();
}
