// An update replaces an index without --force. So it must not change what the index is of by a slip:
// it takes over the options that are left out, and refuses other values and forgotten inputs.
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { badInput } from '../../io/errors.js';
import { printable, systemPath } from '../corpus/file-names.js';
import type { Corpus } from '../corpus/index.js';
import { manifestPath } from '../format/manifest.js';
import { flagOf } from '../options/options.js';
import { shown } from '../store/names.js';
import type { ShardOptions } from './options.js';
import { shardBytesOf, type ShardedBuild } from './plan.js';
import { listedParts, publishedBuild } from './progress.js';

/** They are of one run, and leave no trace in a shard. */
const NOT_INHERITED = ['spaceCheck', 'keepTemp'];

/** The command line gives `decompress: true` for a flag that is left out. */
const isDefault = (name: string, value: unknown): boolean =>
  value === undefined || value === (name === 'decompress');

/** The options of an update of the index at `prefix`. Where there is none yet, it is a first build. */
export function inheritOptions(prefix: string, given: ShardOptions): ShardOptions {
  const earlier = publishedBuild(prefix);
  if (!earlier) {
    if (fs.existsSync(manifestPath(prefix)) && !(given.force && given.shardSize !== undefined)) {
      const problem = listedParts(prefix) ? 'has no record of its plan' : 'is not sharded';
      throw badInput(
        `${shown(prefix)} ${problem}, so it cannot be updated. Build it once with --shard-size and --force.`,
      );
    }
    if (given.shardSize === undefined)
      throw badInput(`There is no index ${shown(prefix)} to update. To start one, give --shard-size.`);
    return given;
  }
  const options: Record<string, unknown> = { ...given };
  if (given.shardSize !== undefined) options.shardSize = shardBytesOf(given.shardSize);
  for (const [name, before] of Object.entries({
    ...earlier.plan.options,
    shardSize: earlier.plan.shardBytes,
  })) {
    if (NOT_INHERITED.includes(name)) continue;
    if (isDefault(name, options[name])) options[name] = before;
    else if (!given.force && !isDeepStrictEqual(options[name], before)) {
      const how = isDefault(name, before)
        ? `without ${flagOf(name)}`
        : `with ${flagOf(name)} ${printable(String(before))}`;
      throw badInput(
        `${shown(prefix)} was built ${how}. Leave the option out, or add --force to build its shards anew.`,
      );
    }
  }
  return options;
}

/** Naming only the new files would otherwise drop all the others. */
export function refuseForgottenInputs({ prefix, plan }: ShardedBuild, { walk }: Corpus): void {
  const named = new Set(walk.inputs.map((input) => input.path));
  const isCovered = (file: string): boolean =>
    named.has(file) || (path.dirname(file) !== file && isCovered(path.dirname(file)));
  const forgotten = plan.corpus.walk.inputs.find(
    (input) => !isCovered(input.path) && fs.existsSync(systemPath(input.path)),
  );
  if (!forgotten) return;
  throw badInput(
    `${shown(prefix)} holds ${printable(forgotten.path)}, which still exists but is not named. An update takes all the inputs, old and new. To drop it, add --force.`,
  );
}
