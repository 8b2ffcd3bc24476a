// Moves whole outputs from their staging folder to the folder above it, or to where a link there leads.
//
// Invariant: the last output vouches for the others. Its old version goes before any other file
// changes, and its new one comes after all of them. The steps are written down first, so that
// whoever takes the lock after a crash can finish them.
import fs from 'node:fs';
import path from 'node:path';
import { damaged } from '../../io/vectors/lane.js';
import { accessOf, restrictInPlaceOf, type Access } from './access.js';
import { syncFiles } from './durability.js';
import { removeTree } from './folders.js';
import { DRAFT_ENDING } from './names.js';
import { loadRecord, saveRecord } from './record-file.js';
import { targetOf } from './replace-file.js';

export interface Publishing {
  /** That of the inputs. */
  readonly access?: Access;
  /** Files of the old version that nothing replaces. */
  readonly stale?: readonly string[];
  /** The old last output is true of the new files too, and stays until its own turn. */
  readonly amends?: boolean;
  /** For the job that finishes the publication, if a crash interrupts it. */
  readonly receipt?: unknown;
}

interface Output {
  readonly name: string;
  /** Tells the file from any other, before and after it is renamed. */
  readonly stamp?: string;
  /** Where a link of its name leads, and its copy in that folder, which may be on another file system. */
  readonly link?: { readonly draft: string; readonly target: string };
}

interface Publication extends Pick<Publishing, 'amends' | 'receipt'> {
  readonly outputs: readonly Output[];
  readonly stale: readonly string[];
}

export const publicationPath = (folder: string): string => path.join(folder, 'publication');

export const stagedPath = (folder: string, output: string): string =>
  path.join(folder, `new-${path.basename(output)}`);

/** A link of such a name in the staging folder leads to a folder elsewhere, which goes when it does. */
export const DRAFT_LINK = /^elsewhere-\d+$/;

const finalPath = (folder: string, name: string): string =>
  path.join(path.dirname(folder), path.basename(name));

const placesOf = (folder: string, { name, link }: Output): NonNullable<Output['link']> =>
  link ?? { draft: stagedPath(folder, name), target: finalPath(folder, name) };

function stampOf(file: string): string | undefined {
  const stats = fs.lstatSync(file, { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.mtimeMs}`;
}

function removeFile(file: string): void {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isDirectory()) fs.rmSync(file, { force: true });
}

async function carryOut(folder: string, { outputs, stale, amends }: Publication): Promise<void> {
  const moves = outputs.map((output) => placesOf(folder, output));
  const folders = [...new Set([path.dirname(folder), ...moves.map(({ target }) => path.dirname(target))])];
  const last = moves.pop()!;
  if (!stampOf(last.draft)) return syncFiles(folders);
  if (moves.length + stale.length > 0) {
    const others = moves.filter(({ draft }) => stampOf(draft));
    if (!amends) {
      if (stampOf(last.target)) {
        removeFile(last.target);
        await syncFiles(folders);
      }
      // Arrays are also used without a manifest, so no old one may stand beside a new one.
      [...stale.map((name) => finalPath(folder, name)), ...others.map(({ target }) => target)].forEach(
        removeFile,
      );
    }
    for (const { draft, target } of others) fs.renameSync(draft, target);
    await syncFiles(folders);
  }
  // A lone output replaces its old version in one step.
  fs.renameSync(last.draft, last.target);
  await syncFiles(folders);
}

export async function removeDraft(pointer: string): Promise<void> {
  if (!fs.lstatSync(pointer, { throwIfNoEntry: false })) return;
  const folder = fs.readlinkSync(pointer);
  if (DRAFT_ENDING.test(folder)) await removeTree(folder);
  fs.unlinkSync(pointer);
}

/** Brings a staged file to a private folder beside the target of its link. */
async function draftBeside(staged: string, target: string, pointer: string): Promise<string> {
  const folder = `${target}.draft-${Date.now().toString(36)}`;
  await removeDraft(pointer);
  fs.symlinkSync(folder, pointer);
  fs.mkdirSync(folder, { mode: 0o700 });
  const draft = path.join(folder, 'draft');
  try {
    fs.linkSync(staged, draft);
  } catch {
    const [{ copy }, { sumFile }] = await Promise.all([import('fs-extra/esm'), import('../format/pages.js')]);
    await copy(staged, draft, { preserveTimestamps: true });
    if (fs.statSync(draft).isFile() && (await sumFile(draft)) !== (await sumFile(staged)))
      throw damaged(draft);
  }
  await syncFiles([draft, folder, path.dirname(folder)]);
  return draft;
}

/** The staged files must have been synced. */
export async function publish(
  folder: string,
  files: readonly string[],
  publishing: Publishing,
): Promise<void> {
  const { stale = [], amends, receipt } = publishing;
  // One file of an index gives away the others, so the least open of the old ones counts for all.
  const access = accessOf(
    [...files, ...stale].map((file) => finalPath(folder, file)),
    publishing.access,
  );
  const outputs: Output[] = [];
  for (const name of files.map((file) => path.basename(file))) {
    const [staged, target] = [stagedPath(folder, name), targetOf(finalPath(folder, name))];
    const isLink = target !== finalPath(folder, name);
    const draft = isLink
      ? await draftBeside(staged, target, path.join(folder, `elsewhere-${outputs.length}`))
      : staged;
    restrictInPlaceOf(draft, target, access);
    outputs.push({ name, stamp: stampOf(draft), link: isLink ? { draft, target } : undefined });
  }
  const publication = { outputs, stale: stale.map((file) => path.basename(file)), amends, receipt };
  await saveRecord(publicationPath(folder), publication, { syncFirst: [folder] });
  await carryOut(folder, publication);
}

/** Finishes what a crash interrupted, and returns its receipt. Nothing, if there was no such thing. */
export async function finishPublishing(folder: string): Promise<{ receipt?: unknown } | undefined> {
  const { content: publication } = loadRecord<Publication>(publicationPath(folder));
  if (!publication) return undefined;
  const moves = publication.outputs.map((output) => ({ ...placesOf(folder, output), stamp: output.stamp }));
  const intact = moves.filter(({ draft, target, stamp }) => (stampOf(draft) ?? stampOf(target)) === stamp);
  if (intact.length === moves.length) {
    await carryOut(folder, publication);
    return publication;
  }
  // Something was changed since. Unless the last output is out, what went before it is of no use.
  const last = moves.at(-1)!;
  if (!publication.amends && stampOf(last.target) !== last.stamp) {
    for (const { draft, target } of intact) if (!stampOf(draft)) fs.renameSync(target, draft);
  }
  fs.unlinkSync(publicationPath(folder));
  return undefined;
}
