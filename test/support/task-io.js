// The I/O layer by itself: a task's resources and a scratch table, without the engine.
import { ARENA_START, createMemory } from '../../dist/io/wasm/arena.js';
import { Counters } from '../../dist/io/files/counters.js';
import { Files } from '../../dist/io/files/files.js';
import { Scratch } from '../../dist/io/vectors/scratch.js';
import { TaskIo } from '../../dist/io/tasks/task.js';

// Regions lie above 2^31, where a signed address would show. Untouched pages cost nothing.
const HIGH = 3 * 2 ** 30;
const memory = createMemory(HIGH + 2 ** 24);

export class Bench {
  constructor(folder) {
    this.files = new Files(Counters.create());
    this.scratch = new Scratch(folder);
  }

  /** Starts a task, in memory that is full of rubbish. */
  task(bytes = 2 ** 20, checkpointBytes = Infinity) {
    const region = { start: ARENA_START + HIGH, bytes };
    new Uint8Array(memory.buffer, region.start, bytes).fill(0xa5);
    return new TaskIo({
      memory,
      region,
      files: this.files,
      folder: this.scratch.folder,
      checkpointBytes,
    });
  }

  checkpoint(io) {
    for (const update of io.sync()) if (update.shape) this.scratch.apply(update);
    for (const file of this.scratch.settle().obsolete) this.files.shrink(file, 0);
  }

  /** Goes back to the last checkpoint, as after a crash. */
  crash() {
    const record = structuredClone(this.scratch.record());
    this.files = new Files(Counters.create());
    this.scratch = new Scratch(this.scratch.folder);
    this.scratch.restore(record, this.files);
  }

  get held() {
    return this.files.counters.total('held');
  }
}

/** A region of an output that has yet to grow. */
export const regionAt = (path, origin) => ({ path, origin, start: origin, end: origin, checksum: 0n });
