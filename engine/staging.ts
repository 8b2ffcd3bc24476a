// Outputs are written in a private folder beside their final place, and renamed once they are whole.
import fs from 'node:fs';
import path from 'node:path';
import fsExtra from 'fs-extra/esm';
import { badInput, explained, reasonOf } from '../io/errors.js';
import { syncToDisk } from '../io/files.js';

export interface OutputRules {
  /** The files that the job will publish. */
  readonly outputs: readonly string[];
  /** The files that it reads, which no output may replace. */
  readonly inputs: readonly string[];
  readonly force?: boolean;
}

export const stagingFolder = (prefix: string): string => `${prefix}.building`;

const statIfAny = (file: string): fs.BigIntStats | undefined =>
  fs.existsSync(file) ? fs.statSync(file, { bigint: true }) : undefined;

/** Refuses outputs that would destroy something. */
export function checkOutputs({ outputs, inputs, force }: OutputRules): void {
  const existing = outputs.flatMap((file) => {
    const stats = statIfAny(file);
    return stats ? [{ file, stats }] : [];
  });
  for (const { file, stats } of existing) {
    const isSame = (input?: fs.BigIntStats): boolean => input?.ino === stats.ino && input.dev === stats.dev;
    if (inputs.some((input) => isSame(statIfAny(input)))) {
      throw badInput(`The output ${file} is also an input. Name another with -o.`);
    }
    if (!stats.isFile()) throw badInput(`The output ${file} is not a regular file. Name another with -o.`);
  }
  if (existing.length > 0 && !force) {
    throw badInput(`${existing[0].file} exists. Replace it with --force, or name another output with -o.`);
  }
}

export class Staging {
  readonly folder: string;

  private constructor(folder: string) {
    this.folder = folder;
  }

  /** `prefix` is the output's path, or what the outputs' paths start with. */
  static async open(prefix: string): Promise<Staging> {
    const folder = path.resolve(stagingFolder(prefix));
    try {
      fs.mkdirSync(folder, { mode: 0o700 });
    } catch (error) {
      throw badInput(`Cannot write the output ${prefix}: ${reasonOf(error)}. Name another with -o.`);
    }
    return new Staging(folder);
  }

  /** Where to write the file that will be published as `output`. */
  pathOf(output: string): string {
    return path.join(this.folder, `new-${path.basename(output)}`);
  }

  /**
   * Syncs and renames the outputs in order. The last is the one that vouches for the others, so its
   * old version goes first; `stale` are files of the old version that nothing replaces.
   */
  async publish(outputs: readonly string[], stale: readonly string[] = []): Promise<void> {
    const folder = path.dirname(outputs.at(-1)!);
    await Promise.all(outputs.map((output) => syncToDisk(this.pathOf(output))));
    if (outputs.length > 1) await fsExtra.remove(outputs.at(-1)!);
    for (const file of stale) await fsExtra.remove(file);
    for (const output of outputs) {
      await syncToDisk(folder);
      await fs.promises.rename(this.pathOf(output), output);
    }
    await syncToDisk(folder);
  }

  async discard(): Promise<void> {
    await fsExtra.remove(this.folder);
  }
}

/** For a job that cannot be resumed: whatever `body` has not published goes when it ends. */
export async function withStaging<Result>(
  prefix: string,
  body: (staging: Staging) => Promise<Result>,
): Promise<Result> {
  const staging = await Staging.open(prefix);
  try {
    return await body(staging);
  } catch (error) {
    throw explained(error);
  } finally {
    await staging.discard();
  }
}
