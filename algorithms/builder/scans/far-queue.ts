// Takes most of a scan's queue off its thread. Nearly every suffix induces one that the scan reaches much later. Those
// go in batches to a far heap on another thread, which pops them a window ahead. Only an item below the horizon, up
// to which that thread may have popped, goes to the scan's own near heap.
//
// Invariant: the horizon only rises, so of the items with one key, all that are far are older than any that is near.
import { RadixHeap, type HeapOptions } from '../../../io/heap/radix-heap.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team } from '../../../io/tasks/team.js';
import { KiB } from '../../../io/numbers.js';
import { Hook } from '../../../io/wasm/cursor.js';
import { fieldsOf, type ViewOf } from '../../../io/wasm/struct.js';
import {
  BATCH,
  FarQueue as Fields,
  RadixHeap as HeapFields,
  scansKernel,
  Window,
} from './kernels/scans.host.js';

const feeding = defineWork(
  import.meta.url,
  function feeding(io, args: HeapOptions & { windowBytes: number }) {
    const heap = new RadixHeap(io, args);
    const { pushFar, fillWindow } = io.kernel(scansKernel);
    return {
      feed(from: number, to: number, window: number, horizon: number): void {
        pushFar(heap.address, from, to);
        if (window) fillWindow(heap.address, window, args.windowBytes, BigInt(horizon));
      },
      bound: () => heap.bound,
    };
  },
);

const SAVED = ['horizon', 'past', 'bound'] as const;

export interface FarState {
  readonly fields: Pick<ViewOf<typeof Fields>, (typeof SAVED)[number]>;
  readonly farBound: bigint;
  /** The present window and the next, and in the first where the present run stands and ends, and where the next starts. */
  readonly windows: Uint8Array[];
  readonly offsets: number[];
}

export interface FarSetting {
  readonly heap: HeapOptions;
  readonly windowBytes: number;
  /** The address of the near heap. */
  readonly near: number;
  /** How many suffixes the scan has still to visit. */
  left(): number;
}

export class FarQueue {
  /** Of a `FarQueue` (kernels/far-queue.ts). */
  readonly address: number;
  private readonly fields: ViewOf<typeof Fields>;
  private readonly team;
  private readonly cursors: Record<'run' | 'window' | 'out', Hook>;
  /** Of each, the one at work and the one that the other thread has. */
  private readonly windows: ViewOf<typeof Window>[];
  private readonly batches: number[];
  private readonly batchBytes: number;
  /** How far the horizon moves at a time, and the visits that were left when it last did. */
  private stride = 1;
  private leftBefore = Infinity;

  static cost = (windowBytes: number): number => 4 * (windowBytes + 8 * BATCH + KiB);

  constructor(
    private readonly io: TaskIo,
    private readonly setting: FarSetting,
    resume?: FarState,
  ) {
    const { arena } = io;
    const { heap, windowBytes, near } = setting;
    this.batchBytes = windowBytes + 8 * BATCH;
    this.batches = [0, 1].map(() => arena.allocate(this.batchBytes));
    this.windows = [0, 1].map(() => Window.at(arena, arena.allocateZeroed(Window.bytes + windowBytes)));
    const [run, window, out] = [() => {}, () => this.nextWindow(), () => this.feed(0)].map(
      (service) => new Hook(io, service),
    );
    this.cursors = { run, window, out };
    out.point(this.batches[0], this.batches[0], this.batches[0] + this.batchBytes);
    resume?.windows.forEach((bytes, i) => arena.bytes(this.windows[i].address, bytes.length).set(bytes));
    const first = this.windows[0].address + Window.bytes;
    const [runAt, runEnd, next] = (resume?.offsets ?? [0, 0, 0]).map((offset) => first + offset);
    run.point(first, runAt, runEnd);
    window.point(first, next, first + this.windows[0].bytes);
    const front = runAt < runEnd ? run.address : HeapFields.at(arena, near).front;
    const addresses = { front, run: run.address, window: window.address, out: out.address, near };
    this.fields = Fields.create(arena, { ...resume?.fields, ...addresses });
    this.address = this.fields.address;
    const args = { ...heap, bound: resume?.farBound, windowBytes };
    this.team = Team.open(io, feeding, args, { memory: heap.memory + KiB, size: 1, beside: true });
  }

  /** Call it before each checkpoint. */
  state(): FarState {
    const { run, window } = this.cursors;
    this.feed(0);
    const [farBound] = this.team.ask('bound');
    const first = this.windows[0].address + Window.bytes;
    return {
      fields: fieldsOf(this.fields, ...SAVED),
      farBound,
      windows: this.windows.map(({ address, bytes }) =>
        this.io.arena.bytes(address, Window.bytes + bytes).slice(),
      ),
      offsets:
        run.at < run.limit
          ? [run.at - first, run.limit - first, window.at - first]
          : [0, 0, window.at - first],
    };
  }

  private feed(window: number): void {
    const { out } = this.cursors;
    this.team.start('feed', [out.base, out.at, window, Number(this.fields.horizon)]);
    const [base] = this.batches.reverse();
    out.point(base, base, base + this.batchBytes);
  }

  private nextWindow(): void {
    const { fields } = this;
    this.team.wait();
    const [present, spare] = this.windows.reverse();
    const first = present.address + Window.bytes;
    this.cursors.window.point(first, first, first + present.bytes);
    fields.past = present.past;
    if (present.past === fields.horizon) this.raiseHorizon();
    this.feed(spare.address);
  }

  /** A stride should take about a window's visits: a longer one leaves more items near, a shorter one wakes more often. */
  private raiseHorizon(): void {
    const left = this.setting.left();
    const isShort = this.leftBefore - left < this.setting.windowBytes / 8;
    this.stride = isShort ? 2 * this.stride : Math.ceil(this.stride / 2);
    this.leftBefore = left;
    this.fields.horizon += BigInt(this.stride);
  }
}
