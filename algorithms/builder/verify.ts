// The check during a build ("Building and Checking a Suffix Array by Induced
// Sorting", section 4.2, Method B): if the seeds are a permutation of the S*
// suffixes and come out of the induction in the order in which they went in, that order is right.
//
// The recursion's result is never held as positions, so the order is compared in two parts. Preinducing compares each
// block's own order exactly. A fingerprint compares the sequence of block ids, in which the seed at
// a block's end is marked, since that block does not see it come out.
//
// Its Method A (Lemma 4.3) has the sorted seeds checked as a sparse index, and keeps a ledger of
// each bucket, to see that what a scan takes from it is what was induced into it.
import { SuffixmillError } from '../../io/errors.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { fieldsOf } from '../../io/wasm/struct.js';
import { SeedFingerprint } from './preinduce/kernels/sink.host.js';

const FIELDS = ['base', 'hash', 'word', 'markBits', 'full'] as const;

/** The fields of kernels/seed-fingerprint.ts. */
export type Fingerprint = Readonly<Record<(typeof FIELDS)[number], bigint>>;

export function emptyFingerprint(base: bigint, blocks: number): Fingerprint {
  const markBits = BigInt((2 * blocks).toString(2).length);
  return { base, hash: 0n, word: 1n, markBits, full: 1n << (60n - markBits) };
}

/** For a kernel to add to: its address, 0 without one, and its present value. */
interface Opened<Value> {
  readonly address: number;
  value(): Value | undefined;
}

const NONE = { address: 0, value: () => undefined };

export function openFingerprint(io: TaskIo, fingerprint?: Fingerprint): Opened<Fingerprint> {
  if (!fingerprint) return NONE;
  const fields = SeedFingerprint.create(io.arena, fingerprint);
  return { address: fields.address, value: () => fieldsOf(fields, ...FIELDS) };
}

export const failedCheck = (finding: string): SuffixmillError =>
  new SuffixmillError(
    'WRONG_ARRAY',
    `The build failed its own check: ${finding}. Nothing was published. ` +
      'Run it again; if it fails again, test the memory and the disk, and report it.',
  );

export function compareFingerprints(goingIn?: Fingerprint, comingOut?: Fingerprint): void {
  if (FIELDS.every((field) => goingIn?.[field] === comingOut?.[field])) return;
  throw failedCheck('the S* suffixes came out of the induction in another order than they went in');
}

const LEDGER_BUCKETS = 256;

/** The words of scans/kernels/ledger.ts. */
export const emptyLedger = (base: bigint): bigint[] => [base, ...Array<bigint>(2 * LEDGER_BUCKETS).fill(0n)];

export function openLedger({ arena }: TaskIo, ledger?: readonly bigint[]): Opened<bigint[]> {
  if (!ledger) return NONE;
  const words = new BigUint64Array(arena.buffer, arena.allocate(8 * ledger.length), ledger.length);
  words.set(ledger);
  return { address: words.byteOffset, value: () => [...words] };
}

export function balanceLedger(ledger?: readonly bigint[]): void {
  for (let bucket = 1; ledger && bucket <= LEDGER_BUCKETS; bucket++) {
    if (ledger[bucket] === ledger[bucket + LEDGER_BUCKETS]) continue;
    throw failedCheck('a scan did not take from a bucket what had been induced into it');
  }
}
