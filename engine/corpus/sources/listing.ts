// A folder's names, each as a latin1 string of its bytes, so that strings compare as the bytes do.
import fs from 'node:fs';
import { systemPath } from '../file-names.js';
import { cannotRead, type Place } from './files.js';

const BYTES_BESIDE_A_NAME = 32;

function* namesIn(folder: Place): Generator<string> {
  let listing: fs.Dir | undefined;
  try {
    listing = fs.opendirSync(systemPath(folder.path), { encoding: 'buffer' as BufferEncoding });
    for (let entry; (entry = listing.readSync());) yield (entry.name as unknown as Buffer).toString('latin1');
  } catch (error) {
    throw cannotRead(folder.name, error);
  } finally {
    listing?.closeSync();
  }
}

/** A folder whose names do not fit in `room` bytes is listed once for each roomful. */
export function* sortedNames(folder: Place, room: number): Generator<string> {
  for (let after: string | undefined = ''; after !== undefined;) {
    const held: string[] = [];
    let bytes = 0;
    /** The least name that had to be let go. */
    let ceiling: string | undefined;
    for (const name of namesIn(folder)) {
      if (name <= after || (ceiling !== undefined && name >= ceiling)) continue;
      held.push(name);
      bytes += name.length + BYTES_BESIDE_A_NAME;
      if (bytes <= room) continue;
      held.sort();
      while (held.length > 1 && bytes > 0.75 * room)
        bytes -= (ceiling = held.pop()!).length + BYTES_BESIDE_A_NAME;
    }
    yield* held.sort();
    after = ceiling && held.at(-1);
  }
}
