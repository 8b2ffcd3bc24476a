// What a job may replace.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, errnoOf, ioError, reasonOf } from '../../io/errors.js';
import { shown } from './names.js';
import { targetOf } from './replace-file.js';

export interface OutputRules {
  /** The files that the job will publish. */
  readonly outputs: readonly string[];
  /** The files that it reads, which no output may replace. */
  readonly inputs: readonly string[];
  readonly force?: boolean;
}

/** A full or failing disk is no fault of the user's; any other refusal by the system is. */
export function cannot(action: string, file: string, cause: unknown, wayOut: string): unknown {
  if (!errnoOf(cause)?.startsWith('E')) return cause;
  if (['ENOSPC', 'EDQUOT', 'EIO', 'EMFILE'].includes(errnoOf(cause)!)) return ioError(action, file, cause);
  return badInput(`Cannot ${action} ${shown(file)}: ${reasonOf(cause)}. ${wayOut}`);
}

const statIfAny = (file: string): fs.BigIntStats | undefined =>
  fs.existsSync(file) ? fs.statSync(file, { bigint: true }) : undefined;

export function isAmong(file: string, others: readonly string[]): boolean {
  const stats = statIfAny(file);
  return others.map(statIfAny).some((other) => other && other.ino === stats?.ino && other.dev === stats.dev);
}

/** Refuses outputs that would destroy something. */
export function checkOutputs({ outputs, inputs, force }: OutputRules): void {
  const targets = outputs.map((file) => {
    try {
      return targetOf(file);
    } catch (error) {
      throw cannot('write the output', file, error, 'Name another with -o.');
    }
  });
  const twice = outputs.find((_, i) => targets.indexOf(targets[i]) !== i);
  if (twice) throw badInput(`The output ${shown(twice)} is a link to another output. Remove the link.`);
  const existing = outputs.filter((file) => fs.existsSync(file));
  for (const file of existing) {
    if (isAmong(file, inputs))
      throw badInput(`The output ${shown(file)} is also an input. Name another with -o.`);
    if (!fs.statSync(file).isFile())
      throw badInput(`The output ${shown(file)} is not a regular file. Name another with -o.`);
  }
  if (existing.length > 0 && !force) {
    throw badInput(`${shown(existing[0])} exists. Replace it with --force, or name another output with -o.`);
  }
}

const LONGEST_NAME_BYTES = 200;

/** An index's files are named by adding to its prefix. */
export function checkPrefix(prefix: string): void {
  if (/(^|\/)\.{0,2}$/.test(prefix)) {
    const example = path.join(prefix, 'index');
    throw badInput(
      `-o takes what the outputs' names start with, not a folder. Give a name, as in -o ${example}.`,
    );
  }
  if (Buffer.byteLength(path.basename(prefix)) > LONGEST_NAME_BYTES) {
    throw badInput(
      `The name ${prefix} leaves no room for endings. Give -o one of ${LONGEST_NAME_BYTES} bytes or less.`,
    );
  }
}
