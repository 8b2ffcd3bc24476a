// Where the files of a sharded index lie.
//
//   PREFIX.manifest              lists the shards; with it the index exists
//   PREFIX.shards/plan           the latest build
//   PREFIX.shards/ID/NAME.*      a shard: an ordinary index
//   PREFIX.shards/ID/work/       what the build's tasks tell each other
//   PREFIX.shards/ID/tasks, logs what they tell the user
//
// A build that replaces an index has an ID of its own, so the old shards stay until it is whole.
import path from 'node:path';

export const shardsFolder = (prefix: string): string => `${prefix}.shards`;

export const planPath = (prefix: string): string => path.join(shardsFolder(prefix), 'plan');

export const BUILD_ID = /^[0-9a-f]{8}$/;

/** A part's first shard has the part's name. */
export const shardName = (part: string, slice: number): string => (slice === 0 ? part : `${part}-${slice}`);

export class Layout {
  readonly folder: string;
  readonly work: string;
  readonly id: string;

  constructor(prefix: string, id: string) {
    this.folder = path.join(shardsFolder(prefix), id);
    this.work = path.join(this.folder, 'work');
    this.id = id;
  }

  shard(name: string): string {
    return path.join(this.folder, name);
  }

  /** A part's list of `sources` and its `cut`, or a shard's `text` and `docs`. */
  workFile(name: string, kind: 'sources' | 'cut' | 'text' | 'docs'): string {
    return path.join(this.work, `${name}.${kind}`);
  }
}
