// Times warm counts in the library: node dist/scripts/bench/count.js INDEX
// The patterns are cut from the text at evenly spread places, and counted once before the clock runs.
import type { TextReader, Symbols } from '../../algorithms/search/text.js';
import { withCorpus } from '../../engine/jobs/query/indexed-corpus.js';
import { openIndex, type Index } from '../../engine/jobs/query/open-index.js';
import { badInput } from '../../io/errors.js';
import { exitCodeAfter } from '../cli/main.js';

const PATTERNS = 2000;
const LENGTHS = [4, 16, 64, 1024];

const patternsOf = (text: TextReader, length: number): Symbols[] =>
  Array.from({ length: PATTERNS }, (_, i) => {
    const start = Math.floor((i / PATTERNS) * (text.length - length));
    return text.slice(start, start + length);
  });

function timeCounts(index: Index, patterns: Symbols[]): Record<string, number> {
  const found = patterns.filter((pattern) => index.count(pattern) > 0).length;
  const times = Float64Array.from(patterns, (pattern) => {
    const started = performance.now();
    index.count(pattern);
    return performance.now() - started;
  }).sort();
  const quantile = (share: number): number => Number(times[Math.floor(share * times.length)].toFixed(3));
  return { patterns: patterns.length, found, medianMs: quantile(0.5), p99Ms: quantile(0.99) };
}

async function main(name?: string): Promise<void> {
  if (name === undefined) throw badInput('Name the index to time: bench-count.js INDEX');
  const index = await openIndex(name);
  await withCorpus(name, {}, async ({ text }) => {
    for (const length of LENGTHS.filter((length) => length <= text.length)) {
      console.log(JSON.stringify({ n: text.length, length, ...timeCounts(index, patternsOf(text, length)) }));
    }
  }).finally(() => index.close());
}

await main(process.argv[2]).catch((error) => (process.exitCode = exitCodeAfter(error)));
