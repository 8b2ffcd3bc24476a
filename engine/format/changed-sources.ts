// Tells which input files are no longer as the build read them, so that a line number may lead to other text.
// An index needs no sources, so one that is gone or cannot be read is no news.
import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { errnoOf } from '../../io/errors.js';
import { MiB } from '../../io/numbers.js';
import { printable, systemPath } from '../corpus/file-names.js';
import { formatChecksum } from './manifest.js';
import { sumFile, sumSmallFile } from './pages.js';
import { STDIN, type SourceRecord } from './table-format.js';

type Source = Pick<SourceRecord, 'path' | 'size' | 'mtimeMs' | 'checksum'>;

/** A query reads no source that is larger. */
const SMALL_SOURCE = 64 * MiB;
const MOST_NAMED = 10;
const CHANGED = 'has changed since the build';

function ignoreUnreadable(error: unknown): undefined {
  if (!String(errnoOf(error)).startsWith('E')) throw error;
}

/** A new modification time alone may be that of a copy, and only the content can tell. */
function lookAt({ path, size, mtimeMs }: Source): { hasChanged?: boolean; newTime?: number } {
  try {
    const stats = path === STDIN ? undefined : fs.statSync(systemPath(path));
    if (!stats?.isFile()) return {};
    return stats.size !== size
      ? { hasChanged: true }
      : stats.mtimeMs === mtimeMs
        ? {}
        : { newTime: stats.mtimeMs };
  } catch (error) {
    return ignoreUnreadable(error) ?? {};
  }
}

/** For a query: what to say after the source's name, if anything. `copies` remembers the times that proved harmless. */
export function changeInSource(source: Source, copies: Map<string, number>): string | undefined {
  const { hasChanged, newTime } = lookAt(source);
  if (hasChanged) return CHANGED;
  if (newTime === undefined || copies.get(source.path) === newTime) return undefined;
  if (source.size > SMALL_SOURCE) return 'may have changed since the build: it has a new modification time';
  try {
    if (formatChecksum(sumSmallFile(systemPath(source.path))) !== source.checksum) return CHANGED;
    copies.set(source.path, newTime);
  } catch (error) {
    ignoreUnreadable(error);
  }
}

/** Sentences on the first few sources that have changed, and one that counts them all. It reads any that is in doubt. */
export async function changesInSources(sources: Iterable<Source>, signal?: AbortSignal): Promise<string[]> {
  const sentences: string[] = [];
  let [seen, changed] = [0, 0];
  for (const source of sources) {
    if (++seen % 1000 === 0) await setImmediate();
    signal?.throwIfAborted();
    const { hasChanged, newTime } = lookAt(source);
    const checksum =
      newTime === undefined
        ? undefined
        : await sumFile(systemPath(source.path), signal).catch(ignoreUnreadable);
    const differs = hasChanged || (checksum !== undefined && formatChecksum(checksum) !== source.checksum);
    if (differs && ++changed <= MOST_NAMED)
      sentences.push(`The source ${printable(source.path)} ${CHANGED}.`);
  }
  return changed > MOST_NAMED
    ? [...sentences, `In all, ${changed} of the ${seen} sources have changed.`]
    : sentences;
}
