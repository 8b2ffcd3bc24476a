// String sets as `{ strings, symbolBytes }`, and their generalized arrays by a naive sort.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { anyCorpus } from './indexes.js';
import { naiveLcp, naiveSuffixArray, pack, unpack } from './texts.js';

/** With equal strings, empty ones, and prefixes of others. */
export const anyStringSet = (maxLength = 250) =>
  fc
    .tuple(anyCorpus(maxLength), fc.array(fc.tuple(fc.nat(), fc.nat(30)), { maxLength: 12 }))
    .map(([corpus, copies]) => {
      const { documents, symbolBytes } = corpus;
      const strings = documents.map((symbols) =>
        symbols.map((symbol) => Math.min(symbol, 256 ** symbolBytes - 2)),
      );
      for (const [index, length] of copies) strings.push(strings[index % strings.length].slice(0, length));
      return { strings, symbolBytes };
    });

export function naiveArrays({ strings, symbolBytes }) {
  const separator = 256 ** symbolBytes - 1;
  const text = strings.flatMap((string) => [...string, separator]);
  const distinct = strings.flatMap((string, i) => [...string.map((symbol) => symbol + strings.length), i]);
  const owners = strings.flatMap((string, i) => Array(string.length + 1).fill(i));
  const sa = naiveSuffixArray(distinct);
  return {
    text,
    sa,
    lcp: naiveLcp(distinct, sa),
    bwt: sa.map((p) => text.at(p - 1)),
    da: sa.map((p) => owners[p]),
  };
}

/** A new folder with a raw file for each string. */
export function writeStrings(parent, { strings, symbolBytes }) {
  const folder = fs.mkdtempSync(path.join(parent, 'strings'));
  strings.forEach((string, i) =>
    fs.writeFileSync(path.join(folder, `${1e6 + i}.raw`), pack(string, symbolBytes)),
  );
  return folder;
}

export function expectArrays({ files, width = 5 }, set) {
  const expected = naiveArrays(set);
  for (const role of ['text', 'sa', 'lcp', 'bwt', 'da'].filter((role) => files[role])) {
    const found = unpack(
      fs.readFileSync(files[role]),
      role === 'text' || role === 'bwt' ? set.symbolBytes : width,
    );
    expect(found, role).to.deep.equal(expected[role]);
  }
}
