// Where the files of a sharded index lie.
//
//   PREFIX.manifest              lists the shards; with it the index exists
//   PREFIX.shards/plan           the latest build
//   PREFIX.shards/ID/NAME.*      a shard: an ordinary index
//   PREFIX.shards/ID/work/       what the build's tasks tell each other
//   PREFIX.shards/ID/tasks, logs what they tell the user
//
// The old shards stay until the new manifest is in place: a forced build has an ID of its own, and an
// update's shards have other names.
import fs from 'node:fs';
import path from 'node:path';

export const shardsFolder = (prefix: string): string => `${prefix}.shards`;

export const planPath = (prefix: string): string => path.join(shardsFolder(prefix), 'plan');

/** A part's first shard has the part's name. */
export const shardName = (part: string, slice: number): string => (slice === 0 ? part : `${part}-${slice}`);

/** Of a shard's name, or of any of its files'. */
export const partNameOf = (file: string): string | undefined =>
  /^\d+-[0-9a-f]{12}/.exec(path.basename(file))?.[0];

export const filesIn = (folder: string): string[] =>
  fs.existsSync(path.join(folder, '/')) ? fs.readdirSync(folder).map((name) => path.join(folder, name)) : [];

/** The name alone could be a user's, such as a date. */
export const isBuildFolder = (folder: string): boolean =>
  /^[0-9a-f]{8}$/.test(path.basename(folder)) &&
  filesIn(folder).some((file) => path.basename(file) === 'work' || partNameOf(file) !== undefined);

export class Layout {
  readonly folder: string;
  readonly work: string;

  constructor(
    prefix: string,
    readonly id: string,
  ) {
    this.folder = path.join(shardsFolder(prefix), id);
    this.work = path.join(this.folder, 'work');
  }

  /** The plan as it was last published, which an update starts from. */
  get publishedPlan(): string {
    return path.join(this.work, 'published');
  }

  shard(name: string): string {
    return path.join(this.folder, name);
  }

  /** A part's list of `sources` and its `cut`, or a shard's `text` and `docs`. */
  workFile(name: string, kind: 'sources' | 'cut' | 'text' | 'docs'): string {
    return path.join(this.work, `${name}.${kind}`);
  }
}
