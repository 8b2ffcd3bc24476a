// The most frequent strings of a length.
import { isUtf8 } from 'node:buffer';
import { setImmediate } from 'node:timers/promises';
import { frequentStrings, type FrequentString } from '../../../algorithms/search/frequent-strings.js';
import { bytesOf } from '../../../algorithms/search/text.js';
import { wholeNumber } from '../../../io/options/values.js';
import { CALLBACK, NUMBER, SIGNAL, type Schema } from '../../../io/options/arguments.js';
import type { JobOptions } from '../../options/options.js';
import { wholeExcerpt, type Excerpt } from './excerpt.js';
import type { Place, ShardSet } from './shard-set.js';

export const DEFAULT_LIMIT = 10;
const LARGEST_LIMIT = 1_000_000;
/** Each shard holds a string of this length at a time. */
const LARGEST_LENGTH = 16384;
const REPORT_MS = 50;

export interface TopOptions extends Pick<JobOptions, 'signal' | 'onProgress'> {
  /** Of the strings, in symbols. */
  readonly length: number;
  /** The most strings. Default: 10. */
  readonly limit?: number;
}

export const TOP_OPTIONS: Schema<TopOptions> = {
  length: NUMBER,
  limit: NUMBER,
  signal: SIGNAL,
  onProgress: CALLBACK,
};

/** A string, how often the corpus has it, and one place where. */
export interface TopString extends Place {
  readonly count: number;
  readonly text: Excerpt;
  /** The bytes, where they are not whole UTF-8 and `text` cannot tell them. */
  readonly hex?: string;
}

export interface TopResult {
  /** The most frequent first, and then in the order of the strings. */
  readonly top: TopString[];
}

function* described(
  shards: ShardSet,
  strings: Iterable<FrequentString>,
  length: number,
): Generator<TopString> {
  for (const { count, shard: number, position } of strings) {
    const shard = shards.at(number);
    const { text } = shard.corpus;
    const excerpt = wholeExcerpt(text, position, position + length);
    const isDoubtful = typeof excerpt === 'string' && excerpt.includes('\ufffd');
    const bytes = isDoubtful ? bytesOf(text.slice(position, position + length)) : undefined;
    const hex = bytes && !isUtf8(bytes) && { hex: bytes.toString('hex') };
    yield { count, text: excerpt, ...hex, ...shards.placeOf(shard, position) };
  }
}

/** Runs on the calling thread, and lets the event loop turn as it goes. Each string is read as it is asked for. */
export async function top(shards: ShardSet, options?: TopOptions): Promise<Iterable<TopString>> {
  const length = wholeNumber(options?.length, 1, '--length', LARGEST_LENGTH);
  const limit = wholeNumber(options?.limit ?? DEFAULT_LIMIT, 1, '--limit', LARGEST_LIMIT);
  const { signal, onProgress } = options!;
  const started = performance.now();
  const report = (fraction: number): void => {
    const elapsedSeconds = (performance.now() - started) / 1000;
    const left = fraction > 0.01 && { secondsLeft: (elapsedSeconds * (1 - fraction)) / fraction };
    onProgress?.({ phase: 'scan', fraction, elapsedSeconds, diskBytes: shards.bytes, ...left });
  };
  signal?.throwIfAborted();
  await shards.openLcp(signal);
  const pass = frequentStrings(shards, length, limit);
  for (let due = started + REPORT_MS; ;) {
    const step = pass.next();
    if (step.done) {
      report(1);
      return described(shards, step.value, length);
    }
    if (performance.now() < due) continue;
    report(Math.min(1, step.value / shards.length));
    await setImmediate();
    signal?.throwIfAborted();
    due = performance.now() + REPORT_MS;
  }
}
