// Moves whole outputs from their staging folder to the folder above it.
//
// Invariant: the last output vouches for the others. Its old version goes before any other file
// changes, and its new one comes after all of them. The steps are written down first, so that
// whoever takes the lock after a crash can finish them.
import fs from 'node:fs';
import path from 'node:path';
import { syncFiles } from './durability.js';
import { loadRecord, saveRecord } from './record-file.js';

interface Output {
  readonly name: string;
  /** Tells the file from any other, before and after it is renamed. */
  readonly stamp?: string;
}

interface Publication {
  readonly outputs: readonly Output[];
  readonly stale: readonly string[];
  readonly receipt?: unknown;
}

export const publicationPath = (folder: string): string => path.join(folder, 'publication');

export const stagedPath = (folder: string, output: string): string =>
  path.join(folder, `new-${path.basename(output)}`);

const finalPath = (folder: string, name: string): string =>
  path.join(path.dirname(folder), path.basename(name));

function stampOf(file: string): string | undefined {
  const stats = fs.lstatSync(file, { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.mtimeMs}`;
}

async function carryOut(folder: string, { outputs, stale }: Publication): Promise<void> {
  const settle = (): Promise<void> => syncFiles([path.dirname(folder)]);
  const move = ({ name }: Output): void => {
    if (stampOf(stagedPath(folder, name))) fs.renameSync(stagedPath(folder, name), finalPath(folder, name));
  };
  const [others, last] = [outputs.slice(0, -1), outputs.at(-1)!];
  if (stampOf(stagedPath(folder, last.name)) && others.length + stale.length > 0) {
    if (stampOf(finalPath(folder, last.name))) {
      fs.unlinkSync(finalPath(folder, last.name));
      await settle();
    }
    for (const name of stale) fs.rmSync(finalPath(folder, name), { force: true });
    others.forEach(move);
    await settle();
  }
  move(last);
  await settle();
}

/** The staged files must have been synced. */
export async function publish(
  folder: string,
  files: { outputs: readonly string[]; stale: readonly string[] },
  receipt?: unknown,
): Promise<void> {
  const publication = {
    outputs: files.outputs.map((file) => ({
      name: path.basename(file),
      stamp: stampOf(stagedPath(folder, file)),
    })),
    stale: files.stale.map((file) => path.basename(file)),
    receipt,
  };
  await saveRecord(publicationPath(folder), publication, { syncFirst: [folder] });
  await carryOut(folder, publication);
}

/** Finishes what a crash interrupted, and returns its receipt. Nothing, if there was no such thing. */
export async function finishPublishing(folder: string): Promise<{ receipt?: unknown } | undefined> {
  const { content: publication } = loadRecord<Publication>(publicationPath(folder));
  if (!publication) return undefined;
  const placeOf = ({ name }: Output): string =>
    stampOf(stagedPath(folder, name)) ? stagedPath(folder, name) : finalPath(folder, name);
  const intact = publication.outputs.filter((output) => stampOf(placeOf(output)) === output.stamp);
  if (intact.length === publication.outputs.length) {
    await carryOut(folder, publication);
    return publication;
  }
  // Something was changed since. Unless the last output is out, what went before it is of no use.
  const last = publication.outputs.at(-1)!;
  if (stampOf(finalPath(folder, last.name)) !== last.stamp) {
    for (const output of intact) fs.renameSync(placeOf(output), stagedPath(folder, output.name));
  }
  fs.unlinkSync(publicationPath(folder));
  return undefined;
}
