// A batch is a part of a scan that is known in full before it starts, so it cannot induce into itself. A long one is
// cut into a share for each thread. Counts by block give each thread its own cursors on the slices, and counts by
// symbol its own places in the queues. So the result is that of one thread.
import { addChecksums } from '../../../io/files/file-cursors.js';
import { transferCost, type WriteBehind } from '../../../io/files/write-behind.js';
import { clamp, KiB, sum } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team } from '../../../io/tasks/team.js';
import type { Limits } from '../../../io/tasks/workspace.js';
import { CURSOR_BYTES } from '../../../io/wasm/cursor.js';
import type { ViewOf } from '../../../io/wasm/struct.js';
import { scaled } from '../plan/plan.js';
import { BYTE_BUCKETS } from '../preinduce/preinduce.js';
import { misfit } from './block-streams.js';
import { OutputScan, outputScansKernel, Share } from './kernels/output-scans.host.js';
import { lowest, type OutputQueue } from './output-queue.js';

export interface BatchPlan {
  readonly threads: number;
  /** The fewest and the most visits in a share. */
  readonly least: number;
  readonly most: number;
}

/** What a share takes for each visit. The leader has room for four entries more. */
const VISIT_BYTES = 17;

/** A share has a cursor for each block, and has to be worth a wake-up. One thread is left to write. */
export function planBatches(limits: Limits, blocks: number, width: number): BatchPlan {
  const least = Math.ceil(scaled(limits, 4 * KiB + 2 * blocks));
  const visits = limits.memory / 4 / (VISIT_BYTES + 4 * width);
  const threads = clamp(Math.floor(visits / (4 * least + blocks + 256)), 1, Math.max(1, limits.threads - 1));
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

interface Shared {
  readonly scan: number;
  readonly blocks: number;
  readonly visits: number;
  /** A table in the arena. */
  readonly shares: number;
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
      steps.countBlocks(share.address, first + from * step, to - from, from);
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
  };
});

export class Batches {
  private readonly shares: number;
  private readonly scan: ViewOf<typeof OutputScan>;
  private readonly team;

  constructor(
    private readonly io: TaskIo,
    private readonly plan: BatchPlan,
    private readonly writer: WriteBehind,
    scan: number,
    blocks: number,
  ) {
    const { threads, most } = plan;
    this.scan = OutputScan.at(io.arena, scan);
    this.shares = io.arena.allocate(4 * threads);
    const memory = VISIT_BYTES * most + CURSOR_BYTES * blocks + 6 * KiB;
    this.team = Team.open(
      io,
      scanning,
      { scan, blocks, visits: most, shares: this.shares },
      { size: threads, memory },
    );
  }

  /** Visits `count` entries, at most `most` for each thread. Returns their checksum. */
  visit(first: number, count: number, position: number, queues: readonly OutputQueue[]): bigint {
    const { io, team, plan } = this;
    const members = Math.min(plan.threads, Math.floor(count / plan.least));
    const shares = [...io.words.subarray(this.shares / 4, this.shares / 4 + members)];
    team.run('countBlocks', [first, count, members, position], members);
    if (!this.scan.known) team.run('divideSlices', [], members);
    team.run('countSymbols', [], members);
    this.divideQueues(members, queues);
    team.run('push', [], members);
    for (const share of shares) io.kernel(outputScansKernel).finish(share);
    return shares.reduce((total, share) => addChecksums(total, Share.at(io.arena, share).checksum), 0n);
  }

  /** Entries that their queue's buffer has no room for go straight to the writer's. */
  private divideQueues(members: number, queues: readonly OutputQueue[]): void {
    const { countInduced, divideQueue } = this.io.kernel(outputScansKernel);
    const [{ shares }, { step }] = [this, this.scan];
    const counts = queues.map((_, symbol) => countInduced(shares, members, symbol));
    const passing = queues.filter((queue, symbol) => counts[symbol] > queue.room);
    for (const queue of passing) queue.sync();
    this.writer.makeRoom(sum(counts) * Math.abs(step) + passing.length * transferCost(0));
    queues.forEach((queue, symbol) => {
      const count = counts[symbol];
      const at = count > queue.room ? queue.claim(count) : (queue.at += count * step) - count * step;
      divideQueue(shares, members, symbol, at);
    });
  }
}
