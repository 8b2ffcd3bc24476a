// The answers of a plain scan, and indexes to hold against them.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { readManifest } from '../../../../dist/engine/format/manifest.js';
import { encodeTopManifest } from '../../../../dist/engine/shards/manifest.js';
import { anyCorpus, indexOf } from '../../../support/indexes.js';

export const scanHits = (documents, pattern) =>
  documents.flatMap((symbols, document) =>
    symbols.flatMap((_, offset) =>
      pattern.every((symbol, i) => symbols[offset + i] === symbol) ? [{ document, offset }] : [],
    ),
  );

/** By the definition. `hitsOf` gives the hits of a part of the query. */
export function scanMatches(query, minLength, hitsOf) {
  const count = (start, end) =>
    start < 0 || end > query.length ? 0 : hitsOf(query.slice(start, end)).length;
  return [...query].flatMap((_, start) => {
    let end = start;
    while (count(start, end + 1) > 0) end++;
    return end - start >= minLength && count(start - 1, end) === 0
      ? [{ start, end, count: count(start, end) }]
      : [];
  });
}

export function scanNext(documents, hits, length) {
  const counts = new Map();
  for (const { document, offset } of hits) {
    const symbol = documents[document][offset + length];
    if (symbol !== undefined) counts.set(symbol, (counts.get(symbol) ?? 0) + 1);
  }
  return [...counts]
    .map(([symbol, count]) => ({ symbol, count }))
    .sort((a, b) => b.count - a.count || a.symbol - b.symbol);
}

export function scanTop(documents, length, limit) {
  const strings = new Map();
  for (const symbols of documents) {
    for (let at = 0; at + length <= symbols.length; at++) {
      const string = symbols.slice(at, at + length);
      strings.set(String(string), { string, count: (strings.get(String(string))?.count ?? 0) + 1 });
    }
  }
  const order = (a, b) => a.map((symbol, i) => symbol - b[i]).find(Boolean) ?? 0;
  return [...strings.values()].sort((a, b) => b.count - a.count || order(a.string, b.string)).slice(0, limit);
}

/** A corpus as `anyCorpus` gives it, with or without an LCP array, and a number of shards. */
export const anySharded = (maxLength) =>
  fc
    .tuple(anyCorpus(maxLength), fc.boolean(), fc.constantFrom(1, 1, 2, 5))
    .map(([corpus, lcp, shards]) => ({ ...corpus, lcp, shards }));

/** Like `indexOf`, with the documents shared out in order. */
export async function shardedIndexOf(parent, { shards, ...corpus }) {
  const { documents, symbolBytes = 1, width = 5 } = corpus;
  if (shards === 1) return indexOf(parent, corpus);
  const listed = [];
  for (let first = 0, size = Math.ceil(documents.length / shards); first < documents.length; first += size) {
    const part = documents.slice(first, first + size);
    const prefix = await indexOf(parent, { ...corpus, documents: part });
    const { n, files } = readManifest(prefix);
    listed.push({
      prefix: path.relative(parent, prefix),
      n,
      documents: part.length,
      checksum: files.text.checksum,
    });
  }
  const n = listed.reduce((sum, shard) => sum + shard.n, 0);
  const prefix = path.join(parent, `${path.dirname(listed[0].prefix)}-all`);
  const options = { documents: documents.length };
  fs.writeFileSync(
    `${prefix}.manifest`,
    encodeTopManifest({ n, symbolBytes, width, options, shards: listed }),
  );
  return prefix;
}
