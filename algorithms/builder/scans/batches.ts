// A batch is a part of a scan that is known in full before it starts, so it cannot induce into itself. A long one is
// cut into a share for each thread. Counts by block give each thread its own cursors on the slices, and counts by
// symbol its own places in the queues. So the result is that of one thread.
import { addChecksums } from '../../../io/files/file-cursors.js';
import { clamp, KiB, sum } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team } from '../../../io/tasks/team.js';
import type { Limits } from '../../../io/tasks/workspace.js';
import { CURSOR_BYTES } from '../../../io/wasm/cursor.js';
import { scaled } from '../plan/plan.js';
import { BYTE_BUCKETS } from '../preinduce/preinduce.js';
import { misfit } from './block-streams.js';
import { OutputScan, outputScansKernel, Share } from './kernels/output-scans.host.js';
import { lowest, type OutputQueue, type Transfer } from './output-queue.js';

export interface BatchPlan {
  readonly threads: number;
  /** The fewest and the most visits in a share. */
  readonly least: number;
  readonly most: number;
}

/** What a share takes for each visit. The leader has room for three entries more. */
const VISIT_BYTES = 17;

/** A share has a cursor for each block, and has to be worth a wake-up. */
export function planBatches(limits: Limits, blocks: number, width: number): BatchPlan {
  const least = Math.ceil(scaled(limits, 4 * KiB + 2 * blocks));
  const visits = limits.memory / 4 / (VISIT_BYTES + 3 * width);
  const threads = clamp(Math.floor(visits / (4 * least + blocks + 256)), 1, limits.threads);
  const most = Math.floor(
    Math.min(Math.max(scaled(limits, 256 * KiB), 8 * least), visits / threads - blocks / 2),
  );
  return { threads, least, most };
}

/** The address of a `Share` for `visits` visits. */
export function openShare(
  { arena }: TaskIo,
  scan: number,
  visits: number,
  readers: number,
  queues: number,
): number {
  const [items, ids, marks, symbols] = [8, 4, 4, 1].map((bytes) => arena.allocate(bytes * visits));
  const counts = arena.allocate(4 * BYTE_BUCKETS);
  return Share.create(arena, { scan, readers, queues, items, ids, marks, symbols, counts }).address;
}

/** A transfer in the shared table: three numbers, and then its checksum. */
const TRANSFER_BYTES = 32;

interface Shared {
  readonly scan: number;
  readonly blocks: number;
  readonly visits: number;
  readonly path: string;
  /** Tables in the arena. */
  readonly shares: number;
  readonly transfers: number;
}

const scanning = defineWork(import.meta.url, function scanning(io, shared: Shared, member) {
  const { arena } = io;
  const { blocks } = shared;
  const steps = io.kernel(outputScansKernel);
  const scan = OutputScan.at(arena, shared.scan);
  const [readers, queues] = [blocks, BYTE_BUCKETS].map((count) => arena.allocate(count * CURSOR_BYTES));
  const share = Share.at(arena, openShare(io, shared.scan, shared.visits, readers, queues));
  io.words[shared.shares / 4 + member] = share.address;
  const cut = (length: number): number[] =>
    [member, member + 1].map((end) => Math.floor((length * end) / members));
  let members = 0;
  return {
    /** The batch's first entry lies at `first` in the arena, and at `position` in the output. */
    countBlocks(first: number, count: number, threads: number, position: number): void {
      members = threads;
      const [from, to] = cut(count);
      const step = scan.hasSeeds ? -scan.idBytes : scan.step;
      steps.countBlocks(share.address, first + from * step, to - from);
      const low = lowest(from * step, to - from, step);
      share.checksum = scan.hasSeeds
        ? 0n
        : io.ioKernel.checksum(first + low, (to - from) * Math.abs(step), BigInt(position + low));
    },
    divideSlices(): void {
      const [from, to] = cut(blocks);
      if (!steps.divideSlices(shared.scan, shared.shares, members, from, to)) throw misfit();
    },
    countSymbols: () => steps.countSymbols(share.address),
    push: () => steps.push(share.address),
    write(index: number): void {
      const at = shared.transfers + index * TRANSFER_BYTES;
      const [from, bytes, position] = new Float64Array(arena.buffer, at, 3);
      arena.data.setBigUint64(at + 24, io.ioKernel.checksum(from, bytes, BigInt(position)), true);
      io.files.write(shared.path, position, arena.bytes(from, bytes));
    },
  };
});

export class Batches {
  private readonly io: TaskIo;
  private readonly plan: BatchPlan;
  private readonly shared: Shared;
  private readonly step: number;
  private readonly team;
  /** For the entries that their queue's buffer has no room for. */
  private readonly overflow: number;

  constructor(io: TaskIo, plan: BatchPlan, scan: number, blocks: number, path: string) {
    const { threads, most } = plan;
    this.io = io;
    this.plan = plan;
    this.step = OutputScan.at(io.arena, scan).step;
    this.overflow = io.arena.allocate(threads * most * Math.abs(this.step));
    const transfers = io.arena.allocate((2 * BYTE_BUCKETS + 2 * threads + 2) * TRANSFER_BYTES);
    this.shared = { scan, blocks, visits: most, path, shares: io.arena.allocate(4 * threads), transfers };
    const memory = VISIT_BYTES * most + CURSOR_BYTES * blocks + 6 * KiB;
    this.team = Team.open(io, scanning, this.shared, { size: threads, memory });
  }

  /** Visits `count` entries, at most `most` for each thread. Returns their checksum. */
  visit(first: number, count: number, position: number, queues: readonly OutputQueue[]): bigint {
    const { io, team, plan } = this;
    const members = Math.min(plan.threads, Math.floor(count / plan.least));
    const shares = [...io.words.subarray(this.shared.shares / 4, this.shared.shares / 4 + members)];
    team.run('countBlocks', [first, count, members, position], members);
    team.run('divideSlices', [], members);
    team.run('countSymbols', [], members);
    const transfers = this.divideQueues(members, queues);
    team.run('push', [], members);
    for (const share of shares) io.kernel(outputScansKernel).finish(share);
    this.write(transfers);
    return shares.reduce((total, share) => addChecksums(total, Share.at(io.arena, share).checksum), 0n);
  }

  private divideQueues(members: number, queues: readonly OutputQueue[]): Transfer[] {
    const { countInduced, divideQueue } = this.io.kernel(outputScansKernel);
    const { step, shared } = this;
    let free = this.overflow;
    return queues.flatMap((queue, symbol) => {
      const count = countInduced(shared.shares, members, symbol);
      if (count === 0) return [];
      if (count <= queue.room) {
        divideQueue(shared.shares, members, symbol, queue.at);
        queue.at += count * step;
        return [];
      }
      const first = free - lowest(0, count, step);
      free += count * Math.abs(step);
      divideQueue(shared.shares, members, symbol, first);
      return queue.handOver(first, count);
    });
  }

  /** One symbol often takes most of a batch, so its transfer is cut for the threads to share. */
  private write(transfers: readonly Transfer[]): void {
    const { arena } = this.io;
    const { threads, most } = this.plan;
    const largest = Math.max(
      most * Math.abs(this.step),
      Math.ceil(sum(transfers.map(({ bytes }) => bytes)) / threads),
    );
    const pieces = transfers.flatMap(({ region, from, bytes, position }) => {
      const size = Math.ceil(bytes / Math.ceil(bytes / largest));
      return Array.from({ length: bytes && Math.ceil(bytes / size) }, (_, i) => {
        return { region, numbers: [from + i * size, Math.min(size, bytes - i * size), position + i * size] };
      });
    });
    const at = (index: number): number => this.shared.transfers + index * TRANSFER_BYTES;
    pieces.forEach(({ numbers }, index) => new Float64Array(arena.buffer, at(index), 3).set(numbers));
    this.team.forEach('write', 0, pieces.length);
    pieces.forEach(({ region }, index) => {
      region.checksum = addChecksums(region.checksum, arena.data.getBigUint64(at(index) + 24, true));
    });
  }
}
