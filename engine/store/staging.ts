// Outputs are written in a private folder beside their final place, and renamed once they are whole.
// The folder also holds the job's lock, its checkpoint, and its scratch or the way to it.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { badInput, errnoOf, explained } from '../../io/errors.js';
import { damaged } from '../../io/vectors/lane.js';
import { syncFiles } from './durability.js';
import { diskUse, removeTree } from './folders.js';
import { FolderTaken, isLockFile, Lock, type LockOptions } from './lock.js';
import { shellWord, shown, stagingFolder } from './names.js';
import { cannot } from './output-rules.js';
import {
  DRAFT_LINK,
  finishPublishing,
  publicationPath,
  publish,
  removeDraft,
  stagedPath,
  type Publishing,
} from './publication.js';

/** This file marks a folder as ours. With --tmp it holds that folder's path, and names the scratch in it. */
const MARKER = /^job-([0-9a-f]{16})$/;

export const cannotMakeScratch = (parent: string, cause: unknown): unknown =>
  cannot('make a scratch folder in', parent, cause, 'Name another with --tmp.');

function makePrivateFolder(folder: string): void {
  try {
    fs.mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw error;
  }
}

/** Another job may have come in meanwhile, and then the folder is its own. */
function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch (error) {
    if (!['ENOTEMPTY', 'EEXIST', 'ENOENT'].includes(errnoOf(error) ?? '')) throw error;
  }
}

const notOurs = (folder: string): Error =>
  new FolderTaken(
    `${folder} was not made by a suffixmill job of yours. Move it, or name another output with -o.`,
  );

async function lockFolder(folder: string, options: LockOptions): Promise<Lock> {
  makePrivateFolder(folder);
  try {
    const names = fs.lstatSync(folder).isDirectory() ? fs.readdirSync(folder) : undefined;
    if (!names?.every(isLockFile) && !names?.some((name) => MARKER.test(name))) throw notOurs(folder);
    return await Lock.take(folder, options);
  } catch (error) {
    // A job that has just ended took the folder along.
    if (errnoOf(error) === 'ENOENT' && !fs.existsSync(folder)) return lockFolder(folder, options);
    throw error;
  }
}

export class Staging {
  readonly checkpointPath: string;
  /** Set if opening finished a publication that an earlier job had begun. */
  published?: { readonly receipt?: unknown };
  private readonly marker: string;

  private constructor(
    readonly folder: string,
    private readonly lock: Lock,
  ) {
    this.checkpointPath = path.join(folder, 'checkpoint');
    if (!this.isOwn(folder)) throw notOurs(folder);
    const found = fs.readdirSync(folder).find((name) => MARKER.test(name));
    this.marker = path.join(folder, found ?? `job-${randomBytes(8).toString('hex')}`);
    if (!found) fs.closeSync(fs.openSync(this.marker, 'wx'));
  }

  /**
   * Takes the lock, and leaves in place what an earlier job kept. `prefix` is the output's path, or what
   * the outputs' paths start with. End with `discard` or `close`.
   */
  static async open(prefix: string, options: LockOptions = {}): Promise<Staging> {
    let lock: Lock | undefined;
    try {
      const name = stagingFolder(prefix);
      const folder = path.join(fs.realpathSync.native(path.dirname(name)), path.basename(name));
      lock = await lockFolder(folder, options);
      const staging = new Staging(folder, lock);
      staging.published = await finishPublishing(folder);
      return staging;
    } catch (error) {
      lock?.release();
      const wayOut = errnoOf(error) === 'ENOENT' ? 'Make its folder, or name another' : 'Name another';
      throw cannot('write the output', prefix, error, `${wayOut} with -o.`);
    }
  }

  /** Aborts with the signal that `open` was given, or if the lock is lost. */
  get signal(): AbortSignal {
    return this.lock.signal;
  }

  get hasCheckpoint(): boolean {
    return fs.existsSync(this.checkpointPath);
  }

  get isPublishing(): boolean {
    return fs.existsSync(publicationPath(this.folder));
  }

  confirmLock(): void {
    this.lock.confirm();
  }

  /** Where to write the file that will be published as `output`. */
  pathOf(output: string): string {
    return stagedPath(this.folder, output);
  }

  /** Makes or finds the job's scratch folder: in `tmp`, or else in this folder. */
  async scratchFolder(tmp?: string): Promise<string> {
    try {
      const parent = tmp === undefined ? '' : fs.realpathSync(tmp);
      if (parent !== fs.readFileSync(this.marker, 'utf8')) {
        // With the slash, a file is refused. A folder that cannot be searched could never be tidied.
        if (parent) fs.accessSync(path.join(parent, '/'), fs.constants.X_OK);
        await this.removeOuterScratch();
        // Written down first, so that no crash leaves a folder that nothing leads to.
        fs.writeFileSync(this.marker, parent);
        await syncFiles([this.marker, this.folder, path.dirname(this.folder)], this.signal);
      }
      const scratch = this.outerScratch() ?? path.join(this.folder, 'scratch');
      makePrivateFolder(scratch);
      if (this.isOwn(scratch)) return scratch;
      throw badInput(`${scratch} was not made by a job of yours. Name another folder with --tmp.`);
    } catch (error) {
      throw cannotMakeScratch(tmp ?? this.folder, error);
    }
  }

  /** The bytes in this folder, and in a scratch folder elsewhere. */
  async diskUse(): Promise<{ inside: number; outside: number }> {
    const scratch = this.outerScratch();
    const outside = scratch === undefined ? 0 : await diskUse(scratch, this.signal);
    const inside = (await diskUse(this.folder, this.signal)) - (await diskUse(this.marker));
    return { inside, outside };
  }

  /** Stages a small output, and reads it back. */
  write(output: string, content: Buffer): void {
    const staged = this.pathOf(output);
    fs.writeFileSync(staged, content);
    if (!fs.readFileSync(staged).equals(content)) throw damaged(staged);
  }

  /**
   * Syncs and renames the outputs in order. The last is the one that vouches for the others, so its
   * old version goes first. If a crash interrupts this, the next job to open the folder finishes it.
   * A folder is one output, and its writer must have synced what it holds.
   */
  async publish(outputs: readonly string[], publishing: Publishing = {}): Promise<void> {
    const staged = outputs.map((output) => this.pathOf(output));
    await syncFiles(staged, this.signal);
    this.lock.confirm();
    await publish(this.folder, outputs, publishing);
  }

  /** Deletes all that jobs have left here and in their scratch, but for the paths in `kept`. */
  async clear(kept: readonly string[] = [], signal?: AbortSignal): Promise<void> {
    this.lock.confirm();
    // First, so that nothing resumes from half of what it needs.
    fs.rmSync(this.checkpointPath, { force: true });
    await this.removeOuterScratch(signal);
    const spared = [...kept, this.marker, publicationPath(this.folder)];
    for (const name of fs.readdirSync(this.folder)) {
      const file = path.join(this.folder, name);
      if (DRAFT_LINK.test(name)) await removeDraft(file);
      else if (!isLockFile(name) && !spared.includes(file)) await removeTree(file, signal);
    }
    // Last, so that a job killed while it tidies up is still known to have succeeded.
    fs.rmSync(publicationPath(this.folder), { force: true });
  }

  /** Gives up the lock, and keeps the rest for a later job. */
  close(): void {
    this.lock.release();
  }

  async discard(): Promise<void> {
    try {
      await this.clear();
      fs.unlinkSync(this.marker);
    } finally {
      this.close();
    }
    removeIfEmpty(this.folder);
  }

  /** By the lock file's owner, since a file server may give this user another id. */
  private isOwn(folder: string): boolean {
    const stats = fs.lstatSync(folder);
    return stats.isDirectory() && [fs.statSync(this.lock.file).uid, process.geteuid?.()].includes(stats.uid);
  }

  private outerScratch(): string | undefined {
    const parent = fs.readFileSync(this.marker, 'utf8');
    if (!path.isAbsolute(parent) || parent.includes('\0')) return undefined;
    return path.join(parent, `suffixmill-${MARKER.exec(path.basename(this.marker))![1]}`);
  }

  private async removeOuterScratch(signal?: AbortSignal): Promise<void> {
    const scratch = this.outerScratch();
    if (scratch === undefined || !fs.existsSync(path.dirname(scratch))) return;
    await removeTree(scratch, signal);
    await syncFiles([path.dirname(scratch)], signal);
  }
}

export function stoppedJobAt(prefix: string): Error {
  const wayOut = `Finish it, discard it with "suffixmill clean ${shellWord(shown(prefix))}", or name another output`;
  return badInput(
    `${stagingFolder(shown(prefix))} holds a build or another job that was stopped. ${wayOut} with -o.`,
  );
}

/** For a job that cannot be resumed: whatever `body` has not published goes when it ends. */
export async function withStaging<Result>(
  prefix: string,
  body: (staging: Staging) => Promise<Result>,
  options: LockOptions = {},
): Promise<Result> {
  const staging = await Staging.open(prefix, options);
  if (staging.hasCheckpoint) {
    staging.close();
    throw stoppedJobAt(prefix);
  }
  try {
    await staging.clear();
    return await body(staging);
  } catch (error) {
    throw explained(error);
  } finally {
    await staging.discard();
  }
}
