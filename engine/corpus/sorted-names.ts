// Sorts a folder's names in bounded memory: runs go to files, and are merged as they are read back.
// A name is a latin1 string of its bytes, so that strings compare as the bytes do.
import fs from 'node:fs';
import path from 'node:path';
import { KiB, MiB } from '../../io/numbers.js';

const RUN_BYTES = 2 * MiB;
const BYTES_BESIDE_A_NAME = 32;
const READ_BYTES = 4 * KiB;
/** No name holds it. */
const TERMINATOR = '/';

function* readRun(file: string): Generator<string> {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  for (let position = 0; ;) {
    // There may be more runs than descriptors.
    const descriptor = fs.openSync(file, 'r');
    const text = buffer.toString('latin1', 0, fs.readSync(descriptor, buffer, 0, READ_BYTES, position));
    fs.closeSync(descriptor);
    if (text === '') return;
    let start = 0;
    for (let end; (end = text.indexOf(TERMINATOR, start)) >= 0; start = end + 1) yield text.slice(start, end);
    position += start;
  }
}

function* merged(runs: string[]): Generator<string> {
  if (runs.length === 1) return yield* readRun(runs[0]);
  const right = merged(runs.slice(runs.length >> 1));
  let next = right.next();
  for (const name of merged(runs.slice(0, runs.length >> 1))) {
    for (; !next.done && next.value < name; next = right.next()) yield next.value;
    yield name;
  }
  for (; !next.done; next = right.next()) yield next.value;
}

export function* sortedNames(
  names: Iterable<string>,
  workFolder: string,
  runBytes = RUN_BYTES,
): Generator<string> {
  const runs: string[] = [];
  let folder: string | undefined;
  let held: string[] = [];
  let heldBytes = 0;
  const spill = (): void => {
    folder ??= fs.mkdtempSync(path.join(workFolder, 'names-'));
    runs.push(path.join(folder, String(runs.length)));
    fs.writeFileSync(runs.at(-1)!, held.sort().join(TERMINATOR) + TERMINATOR, 'latin1');
    [held, heldBytes] = [[], 0];
  };
  try {
    for (const name of names) {
      if (heldBytes >= runBytes) spill();
      held.push(name);
      heldBytes += name.length + BYTES_BESIDE_A_NAME;
    }
    if (runs.length === 0) return yield* held.sort();
    spill();
    yield* merged(runs);
  } finally {
    if (folder) fs.rmSync(folder, { recursive: true, force: true });
  }
}
