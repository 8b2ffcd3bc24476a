// LCP induction for a text of bytes, after eSAIS (Bingmann, Fischer and Osipov). The Φ routine gives
// the values of the sorted seeds, and the two global scans induce the rest along with the suffixes.
//
// Invariant: a queue item carries its value with the item that the scan visits before it. That is 0
// for a bucket's first, and else 1 + the least value scanned since that symbol was last induced.
// Where a bucket's L part ends, the value is a seam (seams.ts).
//
// Disk: a varint for each seed, each L suffix and each queue item.
import type { OutputFile } from '../../../io/files/file-cursors.js';
import { LaneReader, LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { bytesFor } from '../../../io/numbers.js';
import { OutputWriter } from '../../../io/files/output-writer.js';
import type { Vector } from '../../../io/vectors/scratch.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { inPhase, plainBufferBytes, type PhaseTitle, type Workspace } from '../../../io/tasks/workspace.js';
import { fieldsOf } from '../../../io/wasm/struct.js';
import { LcpCarrier, MINIMA_BYTES, STACK_BYTES } from '../scans/kernels/scans.host.js';
import { writeStarLcp } from '../../lcp/star-lcp.js';
import type { Blocks } from '../blocks/blocks.js';
import { findSeams, type Seams } from './seams.js';
import { writeSortedSeeds, type DistributedSeeds } from './sorted-seeds.js';
import type { Text } from '../blocks/text.js';

/** The LCP array, which is written from its end. */
export interface LcpOutput {
  readonly output: OutputFile;
  readonly width: number;
}

/** A scan's part in the induction. The L scan has `seedValues`, and the S scan `output`. */
export type ScanLcp = { readonly seams: number[]; readonly lValues: Lane } & (
  { readonly seedValues: Lane } | LcpOutput
);

/** The sorted S* suffixes but the sentinel: positions of `width` bytes, and LCP values as varints. */
export interface SortedSeeds {
  readonly count: number;
  readonly width: number;
  readonly positions: Vector;
  readonly values: Vector;
}

/** The scans keep a minimum for every symbol value, and save them all at each checkpoint. */
export const canInduceLcp = (text: Text): boolean => text.symbolBytes === 1 && 'path' in text;

// The temp disk for the Φ routine, as a multiple of the text: less than the scans will take.
const PHI_DISK = 3;

/** Fills the vectors of `sorted`. For the top level only, of any alphabet. */
export async function findSeedValues(
  workspace: Workspace,
  blocks: Blocks,
  seeds: DistributedSeeds,
  sorted: SortedSeeds,
): Promise<void> {
  const { text } = blocks;
  const { count, width, positions, values } = sorted;
  if (!('path' in text)) throw new Error('Only the top level has LCP values.');
  if (count === 0) return;
  await workspace.phase('seeds', 0.15, (inner) => writeSortedSeeds(inner, blocks, seeds, sorted));
  const diskBytes = PHI_DISK * text.length * text.symbolBytes;
  await workspace.phase('', 0.85, (inner) =>
    writeStarLcp(inner, { text, stars: { vector: positions, count, width }, values, diskBytes }),
  );
}

/** Holds what the top level needs for its LCP values. `prepare` comes before preinducing. */
export class LcpInduction {
  private readonly seeds: SortedSeeds;
  private readonly lValues: Vector;
  private seams?: Seams;

  constructor(
    private readonly workspace: Workspace,
    private readonly blocks: Blocks,
    seedCount: number,
  ) {
    const frameBytes = plainBufferBytes(workspace.limits);
    const [positions, values, lValues] = ['positions', 'seedvalues', 'lvalues'].map((name) =>
      workspace.vector(name, { frameBytes }),
    );
    this.seeds = { count: seedCount, width: bytesFor(blocks.text.length), positions, values };
    this.lValues = lValues;
  }

  /** `inspect` may read the sorted seeds, and must leave them as they are. */
  async prepare(
    title: PhaseTitle,
    distributed: DistributedSeeds,
    inspect?: (workspace: Workspace, seeds: SortedSeeds) => Promise<void>,
  ): Promise<void> {
    const { workspace, blocks, seeds } = this;
    const { text } = blocks;
    const findAll = async (inner: Workspace): Promise<Seams> => {
      const own = inspect ? 0.6 : 0.95;
      await inner.phase('', own, (part) => findSeedValues(part, blocks, distributed, seeds));
      if (inspect) await inner.phase('', 0.95 - own, (part) => inspect(part, seeds));
      inner.drop(seeds.positions);
      return inner.run(findSeams, { text, chunk: plainBufferBytes(inner.limits) });
    };
    this.seams = await inPhase(workspace, title, (level) => level.phase('seed LCP', 1, findAll));
  }

  /** For when the seeds' values were wanted only for inspection. */
  discard(): void {
    this.workspace.drop(this.seeds.values);
  }

  forScanL(): ScanLcp {
    return { seams: this.seams!.seeds, lValues: this.lValues.lane(), seedValues: this.seeds.values.lane() };
  }

  forScanS(array: LcpOutput): ScanLcp {
    return { seams: this.seams!.sSuffixes, lValues: this.lValues.lane(), ...array };
  }
}

const SAVED = ['carried', 'symbol', 'sinceLast', 'inStreak', 'streaks', 'depth'] as const;

export interface CarrierState {
  readonly fields: Record<(typeof SAVED)[number], bigint>;
  readonly tables: Uint8Array;
}

/** An `LcpCarrier` of ../scans/kernels/lcp-carrier.ts, for a scan that starts or resumes. */
export function openCarrier(
  io: TaskIo,
  lcp: ScanLcp,
  blocks: number,
  resume?: CarrierState,
): { address: number; state(): CarrierState } {
  const { arena } = io;
  const { lValues } = lcp;
  const own =
    'output' in lcp
      ? {
          input: new LaneReader(io, lValues, { backward: true }).address,
          output: new OutputWriter(io, lcp.output, lcp.width, lValues.shape.frameBytes).address,
          width: lcp.width,
        }
      : { input: new LaneReader(io, lcp.seedValues).address, output: new LaneWriter(io, lValues).address };
  const minima = arena.allocateZeroed(MINIMA_BYTES + STACK_BYTES);
  const tables = arena.bytes(minima, MINIMA_BYTES + STACK_BYTES);
  tables.set(resume?.tables ?? []);
  const carrier = LcpCarrier.create(arena, {
    ...resume?.fields,
    ...own,
    minima,
    stack: minima + MINIMA_BYTES,
    seams: arena.allocateIntegers(lcp.seams),
    idBits: Math.ceil(Math.log2(blocks)),
  });
  return {
    address: carrier.address,
    state: () => ({ fields: fieldsOf(carrier, ...SAVED), tables: tables.slice() }),
  };
}
