// Builds a text given as an array of symbols, and holds the result against the naive sort.
import fs from 'node:fs';
import { expect } from 'chai';
import { build } from '../../dist/engine/index.js';
import { naiveLcp, naiveSuffixArray, pack, unpack } from './texts.js';

export async function expectExactBuild(at, { text, symbolBytes = 1 }, options = {}) {
  fs.writeFileSync(at('text'), pack(text, symbolBytes));
  const result = await build(at('text'), { symbolBytes, force: true, ...options });
  const read = (role, width) => unpack(fs.readFileSync(result.files[role]), width);
  const sa = naiveSuffixArray(text);
  expect(read('sa', result.width)).to.deep.equal(sa);
  if (options.lcp) expect(read('lcp', result.width)).to.deep.equal(naiveLcp(text, sa));
  if (options.bwt) expect(read('bwt', symbolBytes)).to.deep.equal(sa.map((p) => text[p - 1] ?? 0));
  expect(fs.readdirSync(at()).map((name) => at(name))).to.have.members(Object.values(result.files));
  return result;
}
