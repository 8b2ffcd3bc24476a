// What `dedup` reports. Lengths and offsets count symbols.
import type { JobStats } from '../../options/options.js';
import type { Origin } from '../query/indexed-corpus.js';

export interface Copy extends Origin {
  /** From the document's start. */
  readonly offset: number;
}

export interface Passage {
  /** The symbols [start, end), counted from the document's start. */
  readonly start: number;
  readonly end: number;
  /** Another place that has its first window: the earliest, a protected one first. */
  readonly copy: Copy;
}

export interface DuplicateRange extends Origin, Passage {}

export interface Amount {
  /** Without separators. */
  readonly symbols: number;
  /** Those in ranges. */
  readonly duplicateSymbols: number;
  /** `duplicateSymbols / symbols`, from 0 to 1. */
  readonly share: number;
}

export interface SourceShare extends Amount {
  readonly source: string;
}

/** The ranges whose lengths lie from `shortest` to `longest`. */
export interface LengthBin {
  readonly shortest: number;
  readonly longest: number;
  readonly ranges: number;
  readonly symbols: number;
}

/** How much of a document of the test set is in the corpus, and where. */
export interface TestDocument extends Origin, Amount {
  readonly ranges: readonly Passage[];
}

/** The same of the whole test set. */
export interface Contamination extends Amount {
  readonly documents: number;
  /** Those with a range. */
  readonly contaminatedDocuments: number;
  /** Those shorter than a window, which cannot be found. */
  readonly shortDocuments: number;
}

export interface Totals extends Amount {
  readonly rangeCount: number;
  readonly documents: number;
  /** Those with a range. */
  readonly changedDocuments: number;
  /** Those that `minDocument` or `dropDocuments` leaves out. */
  readonly droppedDocuments: number;
  /** What the output lacks. Without those two options it is `duplicateSymbols`. */
  readonly removedSymbols: number;
  /** The bad records that the build skipped, and that were therefore not searched. */
  readonly skippedRecords: number;
  /** By powers of two. */
  readonly histogram: readonly LengthBin[];
  /** Unless `onSource` got them. */
  readonly sources?: readonly SourceShare[];
  readonly against?: Contamination;
  /** With `against`, unless `onTestDocument` got them. */
  readonly testDocuments?: readonly TestDocument[];
}

export interface DedupResult extends Totals {
  readonly output?: string;
  /** With `output`: the skipped records that it has unchanged, and those that it lacks. */
  readonly carriedRecords?: number;
  readonly lostRecords?: number;
  /** With `output`: dropped documents that stay, empty, since another field of their record does. */
  readonly keptDocuments?: number;
  readonly stats: JobStats;
  /** Set if the figures are sums over shards, and so miss the repeats between shards. */
  readonly perShard?: true;
  readonly shards?: readonly (DedupResult & { readonly prefix: string })[];
}

/** What `slurm.detach` gives until all jobs have ended. The same call then gives the result. */
export interface Submitted {
  readonly complete: false;
  readonly jobs: readonly string[];
}

/** Ends a run without ending its work. */
export class Detached extends Error {
  constructor(readonly jobs: readonly string[]) {
    super('The jobs are on Slurm.');
  }
}

export const amountOf = (symbols: number, duplicateSymbols: number): Amount => ({
  symbols,
  duplicateSymbols,
  share: duplicateSymbols / (symbols || 1),
});

export class Histogram {
  private readonly ranges: number[] = [];
  private readonly symbols: number[] = [];

  add(length: number, ranges = 1, symbols = length): void {
    const bin = Math.floor(Math.log2(length));
    this.ranges[bin] = (this.ranges[bin] ?? 0) + ranges;
    this.symbols[bin] = (this.symbols[bin] ?? 0) + symbols;
  }

  get bins(): LengthBin[] {
    return this.ranges.flatMap((ranges, bin) => {
      return { shortest: 2 ** bin, longest: 2 ** (bin + 1) - 1, ranges, symbols: this.symbols[bin] };
    });
  }
}
