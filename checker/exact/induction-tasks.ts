// The two kinds of pass in induction.ts: one that writes its buckets, and one that compares them.
import { CURSOR_BYTES, cursorCost } from '../../io/wasm/cursor.js';
import { FileReader } from '../../io/files/file-cursors.js';
import { Buckets, inductionKernel, MINIMA_BYTES, type InductionKernel } from '../kernels/induction.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneReader, writeLanes } from '../../io/vectors/lane-cursors.js';
import { bytesFor, sum } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { entriesOf, SliceReader, type ArrayFile, type Slice, type Subject } from '../common/arrays.js';
import { FindingReceiver, type Finding } from '../common/findings.js';
import { openAnswers, type Segments } from '../common/lookups.js';
import { DIGITS, readIntegers } from './preceding.js';

/** The least of no values, as kernels/minima.ts has it. */
const UNBOUNDED = Number.MAX_SAFE_INTEGER;

/** A part of a pass's input: a slice with its preceding symbols, or a bucket of the pass before. */
export type Source =
  | { readonly slice: Slice; readonly preceding: Lane[]; readonly lastSymbol: number }
  | { readonly items: Lane; readonly symbolBytes: number };

export interface Pass {
  readonly subject: Subject;
  readonly segments: Segments;
  readonly sources: Source[];
}

interface Layout {
  readonly table: number;
  readonly positionBytes: number;
  readonly restBytes?: number;
  readonly heads?: number;
}

/** `Buckets` in the kernel, with what feeds it. */
class Inducer {
  /** The kernel stops at its first. */
  readonly findings: FindingReceiver;
  private readonly kernel: InductionKernel;
  private readonly address: number;
  private readonly carried: number;
  private readonly minima: number;

  constructor(
    private readonly io: TaskIo,
    private readonly pass: Pass,
    layout: Layout,
    least: number[],
  ) {
    this.kernel = io.kernel(inductionKernel);
    this.carried = io.arena.allocateIntegers([...least, 0]);
    this.minima = io.arena.allocate(MINIMA_BYTES);
    this.kernel.startMinima(this.minima, this.carried);
    this.findings = new FindingReceiver(io);
    const { lcp, text } = pass.subject;
    const fields = {
      ...layout,
      isStringSet: text.isStringSet,
      minima: lcp && this.minima,
      lcpBytes: lcp?.width,
      findings: this.findings.address,
    };
    this.address = Buckets.create(io.arena, fields).address;
  }

  /** Says whether all was well. */
  induceFrom(source: Source): boolean {
    const { io, kernel, address, findings } = this;
    const { segments } = this.pass;
    const { length, symbolBytes } = segments.text;
    const close = io.scope();
    if ('items' in source) {
      const items = new LaneReader(io, source.items);
      while (findings.goesOn && items.more())
        kernel.induceFromItems(address, items.address, source.symbolBytes, bytesFor(length));
    } else if (
      source.slice.first > 0 ||
      segments.text.isStringSet ||
      kernel.induceLast(address, source.lastSymbol, length)
    ) {
      const answers = openAnswers(io, segments, source.preceding);
      new SliceReader(io, source.slice, segments.frameBytes).forEachBatch(
        (entries) => kernel.induceFromEntries(address, entries, answers, symbolBytes, length),
        findings,
      );
    }
    close();
    return findings.goesOn;
  }

  /** For each digit, the least value since it last came. */
  least(): number[] {
    this.kernel.finishMinima(this.minima);
    return readIntegers(this.io, this.carried, DIGITS);
  }
}

export const writeBuckets = defineTask(
  import.meta.url,
  async function writeBuckets(
    io,
    args: Pass & { buckets: Lane[]; restBytes: number },
    resume: { next: number; least: number[] } | undefined,
  ) {
    const { subject, sources, buckets, restBytes } = args;
    const layout = {
      table: writeLanes(io, buckets),
      positionBytes: bytesFor(subject.text.length),
      restBytes,
    };
    const inducer = new Inducer(io, args, layout, resume?.least ?? Array(DIGITS).fill(0));
    for (let next = resume?.next ?? 0; next < sources.length;) {
      if (!inducer.induceFrom(sources[next++])) break;
      if ('items' in sources[0]) io.progress(next / sources.length);
      if (io.checkpointDue) await io.checkpoint({ next, least: inducer.least() });
    }
    return inducer.findings.first;
  },
);

export interface Comparison {
  /** `rank` is the entry that the digit's cursor read last. */
  readonly failure?: Finding & { readonly rank: number };
  /** For each digit that came: the LCP value at its first rank, and the least value up to there. */
  readonly heads: ({ readonly lcp: number; readonly least: number } | undefined)[];
  /** For each digit, the least value since it last came, or else of all. */
  readonly tails: number[];
}

/** `ranks` holds, for each digit, the ranks [from, to) at which this task's items should stand. */
export const compareBuckets = defineTask(
  import.meta.url,
  function compareBuckets(
    io,
    args: Pass & { ranks: [number, number][]; mostBufferBytes: number },
  ): Comparison {
    const { subject, segments, sources, ranks, mostBufferBytes } = args;
    const { sa, lcp } = subject;
    // Buffers in proportion to the roots of the buckets' sizes make for the fewest transfers.
    const roots = sum(ranks.map(([from, to]) => Math.sqrt(to - from)));
    const perRoot = ((0.4 * segments.memory) / (lcp ? 2 : 1) - DIGITS * cursorCost(16)) / Math.max(1, roots);
    const table = io.arena.allocate(2 * DIGITS * CURSOR_BYTES);
    const open = (file: ArrayFile, firstCursor: number): FileReader[] =>
      ranks.map(([from, to], digit) => {
        const range = entriesOf(file, from, to);
        const bufferBytes = Math.min(
          mostBufferBytes,
          perRoot * Math.sqrt(to - from),
          range.end - range.start,
        );
        const address = table + (firstCursor + digit) * CURSOR_BYTES;
        return new FileReader(io, range, { recordBytes: file.width, bufferBytes }, address);
      });
    const readers = open(sa, 0);
    if (lcp) open(lcp, DIGITS);

    const heads = io.arena.allocateZeroed(16 * DIGITS);
    const layout = { table, positionBytes: sa.width, heads };
    const inducer = new Inducer(io, args, layout, Array(DIGITS).fill(UNBOUNDED));
    sources.every((source) => inducer.induceFrom(source));
    const finding = inducer.findings.first;
    const rankOf = ({ kind, at }: Finding): number =>
      kind === 'range' ? at : readers[at].rest.start / sa.width - 1;
    const pairs = readIntegers(io, heads, 2 * DIGITS);
    return {
      failure: finding && { ...finding, rank: rankOf(finding) },
      heads: ranks.map((_, digit) =>
        pairs[2 * digit] > 0 ? { lcp: pairs[2 * digit] - 1, least: pairs[2 * digit + 1] } : undefined,
      ),
      tails: inducer.least(),
    };
  },
);
