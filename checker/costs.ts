// About what each method reads and writes, and keeps on disk, to pass right arrays of a real text.
import { bytesFor } from '../io/numbers.js';
import type { Limits } from '../io/tasks/workspace.js';
import { roundsForPreceding } from './exact/preceding.js';
import { lookupBytes, roundsForPairs, segmentsForPairs } from './fingerprint/pairs.js';
import { fieldBytesOf } from './induced/parts.js';
import type { Subject } from './common/arrays.js';
import { planSegments, questionBytes } from './common/lookups.js';

export type Cost = (
  limits: Limits,
  subject: Subject,
  entries: number,
) => { ioBytes: number; scratchBytes: number };

const STAR_SHARE = 0.3;
const VARINT_BYTES = 1.5;

const entryBytesOf = ({ sa, lcp }: Subject): number => sa.width + (lcp?.width ?? 0);

/** A survey of the text, and the lookup of the symbol before each entry. */
const preceding: Cost = (limits, { text, sa }, n) => {
  const { symbolBytes } = text;
  const segments = planSegments(limits, text, symbolBytes);
  const [rounds, question] = [roundsForPreceding(segments), questionBytes(segments)];
  return {
    ioBytes: n * (sa.width + 2 * question + (3 + rounds) * symbolBytes),
    scratchBytes: n * (question / rounds + symbolBytes),
  };
};

/** Wide symbols are taken to use all their bytes. */
const exact: Cost = (limits, subject, n) => {
  const { symbolBytes } = subject.text;
  const lookup = preceding(limits, subject, n);
  const item = bytesFor(n) + symbolBytes / 2 + (subject.lcp ? VARINT_BYTES : 0);
  return {
    ioBytes: lookup.ioBytes + 2 * n * (entryBytesOf(subject) + (symbolBytes - 1) * item),
    scratchBytes: Math.max(lookup.scratchBytes, symbolBytes > 1 ? n * (symbolBytes + item) : 0),
  };
};

const fingerprint: Cost = (limits, subject, entries) => {
  const { length, symbolBytes } = subject.text;
  const segments = segmentsForPairs(limits, subject.text);
  const [rounds, lookups] = [roundsForPairs(segments, entries), entries * lookupBytes(segments)];
  return {
    ioBytes: 2 * (entries * entryBytesOf(subject) + lookups) + (1 + rounds) * length * symbolBytes,
    scratchBytes: lookups / rounds,
  };
};

/** Each item is read from its queue, and an L item again in the S scan. */
const induction =
  (lean: boolean): Cost =>
  (limits, subject, n) => {
    const { text, sa } = subject;
    const starBytes = bytesFor(n) + VARINT_BYTES;
    const stars = STAR_SHARE * n * starBytes;
    const sparse = fingerprint(limits, { text, sa: { ...sa, width: starBytes } }, STAR_SHARE * n);
    const [given, copied] = [n * entryBytesOf(subject), lean ? 0 : 2 * n * fieldBytesOf(text)];
    const scans = lean ? 2.5 * given : given + 3.5 * copied;
    return {
      ioBytes: preceding(limits, subject, n).ioBytes + given + 3 * n + 4 * stars + sparse.ioBytes + scans,
      scratchBytes: n + stars + Math.max(stars + sparse.scratchBytes, copied),
    };
  };

/** Where one merge pass serves. */
const sort: Cost = (_, { text, sa }, n) => {
  const [pair, { symbolBytes }] = [2 * bytesFor(n + 1), text];
  return { ioBytes: n * (sa.width + 4 * pair + 3 * symbolBytes), scratchBytes: n * (2 * pair + symbolBytes) };
};

export const costs = { exact, fingerprint, induced: induction(false), inducedLean: induction(true), sort };
