// What a check concludes, and the words for it.

export type Condition =
  'size' | 'range' | 'duplicate' | 'order' | 'lcp' | 'checksum' | 'text-changed' | 'shard';

/** A broken condition, with the ranks and the text positions that it is about. */
export interface Fault {
  readonly condition: Condition;
  readonly ranks: readonly number[];
  readonly positions: readonly number[];
  readonly message: string;
}

export interface Verdict {
  /** The first that was met. Without one, the arrays are right. */
  readonly fault?: Fault;
  /** An upper bound on the chance that wrong arrays pass this check. */
  readonly falsePassChance: number;
}

export const fault = (
  condition: Condition,
  ranks: number[],
  positions: number[],
  message: string,
): Fault => ({
  condition,
  ranks,
  positions,
  message,
});

/** An entry from a file, which may be too large for a double to hold exactly. */
export const shown = (value: number): string =>
  Number.isSafeInteger(value) ? String(value) : `about ${value.toExponential(3)}`;

export const outOfRange = (rank: number, position: number, length: number): Fault =>
  fault(
    'range',
    [rank],
    [position],
    `SA[${rank}] is ${shown(position)}, and the text has only ${length} symbols.`,
  );

export const duplicate = (position: number, ranks: number[]): Fault =>
  fault(
    'duplicate',
    ranks,
    [position],
    `SA[${ranks[0]}] and SA[${ranks[1]}] both hold position ${position}.`,
  );
