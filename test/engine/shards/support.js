// Corpora for sharded builds, and the comparison with an index in one piece.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { openIndex } from '../../../dist/engine/index.js';

const WORDS = 'the mill grinds each suffix slowly but every shard keeps order naïve 語'.split(' ');

export const PATTERNS = ['mill grinds', 'naïve 語 the', 'order order order', 'e', 'absent', Buffer.of(0xff)];

/** JSONL of `count` records, the same for the same seed. */
export function records(seed, count, mostWords = 12) {
  const next = (below) => (seed = (seed * 48271) % 2147483647) % below;
  const text = () => Array.from({ length: next(mostWords) }, () => WORDS[next(WORDS.length)]).join(' ');
  return Array.from({ length: count }, (_, id) => `${JSON.stringify({ id, text: text() })}\n`).join('');
}

export function writeFiles(folder, files) {
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  return folder;
}

export async function expectSameAnswers(sharded, whole, patterns = PATTERNS) {
  const [actual, expected] = [await openIndex(sharded), await openIndex(whole)];
  try {
    expect(actual.documents).to.equal(expected.documents);
    expect(patterns.some((pattern) => expected.count(pattern) > 0)).to.equal(true);
    for (const pattern of patterns) {
      expect(actual.count(pattern), `count of ${pattern}`).to.equal(expected.count(pattern));
      if (expected.count(pattern) > 50_000) continue;
      for (const options of [{}, { limit: 7, context: 3 }]) {
        expect([...actual.locate(pattern, options)]).to.deep.equal([...expected.locate(pattern, options)]);
      }
    }
  } finally {
    actual.close();
    expected.close();
  }
}
