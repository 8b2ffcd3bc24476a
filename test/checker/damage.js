// Right arrays for a text, the faults that checks must catch, and files that hold them.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import fc from 'fast-check';
import { anyText, naiveLcp, naiveSuffixArray, pack } from '../support/texts.js';

/** `sa` and `lcp` are the files' bytes. */
export function rightIndex(text, symbolBytes = 1, width = 5) {
  const order = naiveSuffixArray(text);
  const lcps = naiveLcp(text, order);
  return { text, symbolBytes, width, order, lcps, sa: pack(order, width), lcp: pack(lcps, width) };
}

export const anyIndex = (maxLength = 600) =>
  fc
    .tuple(anyText(maxLength), fc.constantFrom(4, 5, 6, 8))
    .map(([{ text, symbolBytes }, width]) => rightIndex(text, symbolBytes, width));

const edited = (bytes, edit) => {
  const copy = Buffer.from(bytes);
  edit(copy);
  return copy;
};

const swapped = ({ order, width }, i, j) => ({ sa: pack(order.with(i, order[j]).with(j, order[i]), width) });
const withLcp = ({ lcps, width }, rank, value) => ({ lcp: pack(lcps.with(rank, value), width) });
const flipped = (bytes, at, bit) => edited(bytes, (copy) => (copy[at % copy.length] ^= 1 << (bit % 8)));
const zeroed = (bytes, at) =>
  edited(bytes, (copy) =>
    copy.subarray(at % copy.length).fill(0, 0, Math.min(64, copy.length - (at % copy.length))),
  );

/** Each takes an index of two symbols or more, a rank from 1 on, and any number. */
export const DAMAGE = {
  'neighbours swapped': (index, rank) => swapped(index, rank - 1, rank),
  'neighbours swapped in the longest repeat': (index) => {
    const rank = index.lcps.lastIndexOf(Math.max(...index.lcps));
    return swapped(index, rank - 1, rank);
  },
  'any two swapped': (index, rank, other) => swapped(index, rank, other % index.order.length),
  'a duplicate': ({ order, width }, rank, other) => ({
    sa: pack(order.with(other % order.length, order[rank]), width),
  }),
  'a duplicate of a neighbour': ({ order, width }, rank) => ({
    sa: pack(order.with(rank - 1, order[rank]), width),
  }),
  'a flipped bit in the SA': ({ sa }, rank, other) => ({ sa: flipped(sa, other, rank) }),
  'a flipped bit in the LCP array': ({ lcp }, rank, other) => ({ lcp: flipped(lcp, other, rank) }),
  'a zeroed page in the SA': ({ sa }, _, other) => ({ sa: zeroed(sa, other) }),
  'a zeroed page in the LCP array': ({ lcp }, _, other) => ({ lcp: zeroed(lcp, other) }),
  'an LCP value too high': (index, rank) => withLcp(index, rank, index.lcps[rank] + 1),
  'an LCP value too low': (index, rank) => withLcp(index, rank, Math.max(0, index.lcps[rank] - 1)),
  'LCP[0] not 0': (index, rank) => withLcp(index, 0, rank),
  'the largest entry': ({ sa, width }, rank) => ({
    sa: edited(sa, (copy) => copy.fill(255, rank * width, (rank + 1) * width)),
  }),
  'the largest LCP value': ({ lcp, width }, rank) => ({
    lcp: edited(lcp, (copy) => copy.fill(255, rank * width, (rank + 1) * width)),
  }),
  'a cut SA': ({ sa }, _, other) => ({ sa: sa.subarray(0, other % sa.length) }),
  'an overlong LCP array': ({ lcp }, rank) => ({ lcp: Buffer.concat([lcp, Buffer.alloc(rank)]) }),
  'the arrays of a text that differs by one byte': ({ text, symbolBytes, width }, rank, other) => {
    const symbol = (text[rank] ^ (1 + (other % 255))) >>> 0;
    const { sa, lcp } = rightIndex(text.with(rank, symbol), symbolBytes, width);
    return { sa, lcp };
  },
};

/** `{ right, damaged }` for one entry of DAMAGE, which may happen to change nothing. `salt` varies the case. */
export function anyDamage(kind, salt) {
  const one = fc.tuple(
    anyIndex().filter(({ text }) => text.length >= 2),
    fc.nat(),
    fc.nat(),
  );
  const mix = createHash('sha256').update(`${kind} ${salt}`).digest().readInt32LE();
  return fc.noShrink(fc.noBias(fc.integer())).map((seed) => {
    const [right, rank, other] = fc.sample(one, { seed: seed ^ mix, numRuns: 1, unbiased: true })[0];
    return {
      right,
      damaged: { ...right, ...DAMAGE[kind](right, 1 + (rank % (right.text.length - 1)), other) },
    };
  });
}

/** Writes `text`, `text.saW` and `text.lcpW`, and returns them as the checkers take them. */
export function writeIndex(at, { text, symbolBytes, width, sa, lcp }) {
  const write = (name, bytes) => (fs.writeFileSync(at(name), bytes), at(name));
  return {
    text: { path: write('text', pack(text, symbolBytes)), length: text.length, symbolBytes },
    sa: { path: write(`text.sa${width}`, sa), width },
    lcp: lcp && { path: write(`text.lcp${width}`, lcp), width },
  };
}
