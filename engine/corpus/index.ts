// Takes a corpus as its users keep it, and makes of it one text and a table of its documents.
export { isOneDocument, partOfCorpus, resolveCorpus, sourcesChanged, sourcesOf } from './corpus.js';
export type { Corpus, CorpusInput } from './corpus.js';
export type { CorpusFiles } from './ingest.js';
export type { CorpusOptions } from './options.js';
export { anchored, type Place, type SourceFile } from './sources/files.js';
export { sumUp, writeCorpus, type WrittenCorpus, type WrittenFile } from './write-corpus.js';
