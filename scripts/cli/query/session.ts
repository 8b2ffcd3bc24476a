// Opens the index for a command, and has the file with the command's name print the answer.
import type { CorpusOptions } from '../../../engine/corpus/options.js';
import { ShardSet, type StrandOptions } from '../../../engine/jobs/query/shard-set.js';
import type { JobOptions } from '../../../engine/options/options.js';
import { memoryBudget } from '../../../engine/runtime/resources.js';
import type { Symbols } from '../../../algorithms/search/text.js';
import type { JobFlags } from '../job-flags.js';
import { output } from './output.js';
import { notationOf, parsePattern, type NotationFlags } from './pattern-syntax.js';

/** `CorpusOptions` say how to read a file of patterns or of queries. */
export interface QueryFlags extends JobFlags, NotationFlags, StrandOptions, CorpusOptions {
  readonly patterns?: string;
  readonly queries?: string;
}

export interface Request {
  readonly command: 'count' | 'locate' | 'match' | 'next' | 'top' | 'extract';
  readonly index: string;
  /** The pattern on the command line. */
  readonly typed?: string;
}

export interface Hooks extends Required<Pick<JobOptions, 'onNotice' | 'onProgress'>> {
  readonly write: (bytes: Uint8Array) => unknown;
}

export interface Session {
  readonly shards: ShardSet;
  readonly pattern?: Symbols;
  /** For the end of the JSON. They grow as the query runs. */
  readonly notices: string[];
}

/** Returns a line for standard error, if the command has one. */
export async function runSession(
  { command, index, typed }: Request,
  flags: QueryFlags & Hooks & Pick<JobOptions, 'signal'>,
): Promise<string | void> {
  memoryBudget(flags);
  output.write = async (bytes) => {
    await flags.write(bytes);
    flags.signal?.throwIfAborted();
  };
  const notices: string[] = [];
  const onNotice = (message: string): void => {
    notices.push(message);
    flags.onNotice(message);
  };
  const shards = await ShardSet.open(index, { onNotice });
  try {
    if (flags.bothStrands) shards.requireNucleotides();
    const parse = (text: string) => parsePattern(Buffer.from(text), notationOf(flags), shards.symbolBytes);
    const pattern = typed === undefined ? undefined : shards.symbolsOf(parse(typed), flags);
    const { answer } = await import(`./${command}.js`);
    const summary = await answer({ shards, pattern, notices } satisfies Session, flags);
    await output.flush();
    return summary;
  } finally {
    shards.close();
  }
}
