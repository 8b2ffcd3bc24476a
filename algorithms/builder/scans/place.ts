// The second half of the S scan. It turns packed suffixes (kernels/packed-suffix.ts) into positions
// for the level's sink, and takes the fingerprint of the S* suffixes among them. The scan needs
// nothing of that, so a second thread can do it meanwhile.
import { KiB, roundDown } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team } from '../../../io/tasks/team.js';
import { Writer } from '../../../io/wasm/cursor.js';
import { openSink, sinkMemory, type Sink, type SinkState } from '../preinduce/sink.js';
import { openFingerprint, type Fingerprint } from '../verify.js';
import { placeKernel, Placer } from './kernels/place.host.js';

export interface Placed {
  /** Of the level's seeds as they come out. */
  readonly fingerprint?: Fingerprint;
  readonly sink?: SinkState;
}

interface PlaceArgs {
  /** The address of the blocks' starts. */
  readonly starts: number;
  readonly sink: Sink;
  readonly soFar: Placed;
}

/** On the scan's own thread, the suffixes should still be in the first cache. */
const NEARBY_BUFFER_BYTES = 16 * KiB;

const placing = defineWork(import.meta.url, function placing(io, { starts, sink: target, soFar }: PlaceArgs) {
  const sink = openSink(io, target, soFar.sink);
  const fingerprint = openFingerprint(io, soFar.fingerprint);
  const { address } = Placer.create(io.arena, {
    entryFactor: 1n << BigInt(64 - 8 * sink.width),
    blockStarts: starts,
    out: sink.address,
    width: sink.width,
    fingerprint: fingerprint.address,
  });
  return {
    place: (from: number, to: number) => io.kernel(placeKernel).place(address, from, to),
    state: (): Placed => ({ fingerprint: fingerprint.value(), sink: sink.state() }),
  };
});

/** Takes packed suffixes. It fills one buffer while the other is placed. */
export class PlacingWriter extends Writer {
  private readonly team;
  private readonly capacity: number;
  private spare: number;

  constructor(io: TaskIo, args: PlaceArgs, bufferBytes: number) {
    super(io);
    const memory = sinkMemory(args.sink) + KiB;
    this.team = Team.open(io, placing, args, { memory, size: 1, beside: true });
    this.capacity = roundDown(io.threads > 1 ? bufferBytes : Math.min(bufferBytes, NEARBY_BUFFER_BYTES), 8);
    this.spare = io.arena.allocate(this.capacity);
    const base = io.arena.allocate(this.capacity);
    this.point(base, base, base + this.capacity);
  }

  /** Once all that was written is placed. Call it before each checkpoint. */
  state(): Placed {
    this.service();
    return this.team.ask('state')[0];
  }

  protected service(): void {
    const { base, spare } = this;
    this.team.start('place', [base, this.at]);
    this.point(spare, spare, spare + this.capacity);
    this.spare = base;
  }
}
