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

export function fault(condition: Condition, ranks: number[], positions: number[], message: string): Fault {
  return { condition, ranks, positions, message };
}

/** An entry from a file, which may be too large for a double to hold exactly. */
export const shown = (value: number): string =>
  Number.isSafeInteger(value) ? String(value) : `about ${value.toExponential(3)}`;

export function outOfRange(rank: number, position: number, length: number): Fault {
  const message = `SA[${rank}] is ${shown(position)}, and the text has only ${length} symbols.`;
  return fault('range', [rank], [position], message);
}

export function duplicate(position: number, ranks: number[]): Fault {
  const message = `SA[${ranks[0]}] and SA[${ranks[1]}] both hold position ${position}.`;
  return fault('duplicate', ranks, [position], message);
}
