// What a job's runtime is to its tasks, for a structure that stands alone: a private folder with the
// table of its vectors, from which parts go as soon as they are read.
import fs from 'node:fs';
import { dirSync } from 'tmp-promise';
import { badInput, errnoOf, ioError, reasonOf } from '../errors.js';
import { Counters } from '../files/counters.js';
import { Files } from '../files/files.js';
import { TaskIo, type Update } from '../tasks/task.js';
import { Scratch } from '../vectors/scratch.js';
import { ARENA_START, createMemory } from '../wasm/arena.js';

export class TempSpace {
  readonly scratch: Scratch;
  private readonly files = new Files(Counters.create());

  /** The default is not the system's temp folder, which is often small or in RAM. */
  constructor(parent = '.') {
    try {
      const folder = dirSync({
        tmpdir: fs.realpathSync(parent),
        prefix: 'suffixmill',
        mode: 0o700,
        keep: true,
      });
      this.scratch = new Scratch(folder.name);
    } catch (error) {
      throw badInput(`Cannot make a temp folder in ${parent}: ${reasonOf(error)}. Name another as tmp.`);
    }
  }

  /** For work on the calling thread, in an arena of its own. */
  openIo(bytes: number): TaskIo {
    const region = { start: ARENA_START, bytes };
    return new TaskIo({
      memory: createMemory(bytes),
      region,
      files: this.files,
      folder: this.scratch.folder,
    });
  }

  /** Takes note of what was written and read, and deletes the parts that are used up. */
  settle(updates: readonly Update[]): void {
    for (const update of updates) if ('shape' in update) this.scratch.apply(update);
    for (const file of this.scratch.settle().obsolete) this.files.shrink(file, 0);
  }

  close(): void {
    try {
      fs.rmSync(this.scratch.folder, { recursive: true, force: true });
    } catch (error) {
      // A worker that is being stopped can add a file until the folder is gone.
      if (errnoOf(error) !== 'ENOTEMPTY') throw ioError('delete', this.scratch.folder, error);
      this.close();
    }
  }
}

/** For tests, so that a short input reaches the disk and takes several passes. */
export interface Tuning {
  readonly tuning?: { readonly arenaBytes: number; readonly frameBytes: number };
}
