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

/** The fields of kernels/seed-print.ts. */
export type SeedPrint = readonly bigint[];

export function emptyPrint(base: bigint, blocks: number): SeedPrint {
  const markBits = BigInt((2 * blocks).toString(2).length);
  return [base, 0n, 1n, markBits, 1n << (60n - markBits)];
}

/** A fingerprint for a kernel to add to: its address, 0 without one, and its present value. */
export function openPrint(
  io: TaskIo,
  print?: SeedPrint,
): { address: number; value(): SeedPrint | undefined } {
  if (!print) return { address: 0, value: () => undefined };
  const address = io.struct([], print);
  return { address, value: () => io.wideFields(address, print.length) };
}

export const failedCheck = (finding: string): SuffixmillError =>
  new SuffixmillError(
    'WRONG_ARRAY',
    `The build failed its own check: ${finding}. Nothing was published. ` +
      'Run it again; if it fails again, test the memory and the disk, and report it.',
  );

export function comparePrints(goingIn?: SeedPrint, comingOut?: SeedPrint): void {
  if (String(goingIn) === String(comingOut)) return;
  throw failedCheck('the S* suffixes came out of the induction in another order than they went in');
}

const LEDGER_BUCKETS = 256;

/** The fields of kernels/ledger.ts. They are opened and saved as a fingerprint's are. */
export const emptyLedger = (base: bigint): bigint[] => [base, ...Array<bigint>(2 * LEDGER_BUCKETS).fill(0n)];

export function balanceLedger(ledger?: readonly bigint[]): void {
  for (let bucket = 1; ledger && bucket <= LEDGER_BUCKETS; bucket++) {
    if (ledger[bucket] === ledger[bucket + LEDGER_BUCKETS]) continue;
    throw failedCheck('a scan did not take from a bucket what had been induced into it');
  }
}
