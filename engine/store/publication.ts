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
  const isStaged = (name: string): boolean => stampOf(stagedPath(folder, name)) !== undefined;
  const names = outputs.map(({ name }) => name);
  const last = names.pop()!;
  if (!isStaged(last)) return settle();
  if (names.length + stale.length > 0) {
    // Loaded only now that the workers have ended, since code counts against --mem.
    const { moveSync, removeSync } = await import('fs-extra/esm');
    const remove = (name: string): void => {
      const file = finalPath(folder, name);
      if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isDirectory()) removeSync(file);
    };
    if (stampOf(finalPath(folder, last))) {
      remove(last);
      await settle();
    }
    const others = names.filter(isStaged);
    [...stale, ...others].forEach(remove);
    for (const name of others) moveSync(stagedPath(folder, name), finalPath(folder, name));
    await settle();
  }
  // A lone output replaces its old version in one step.
  fs.renameSync(stagedPath(folder, last), finalPath(folder, last));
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
