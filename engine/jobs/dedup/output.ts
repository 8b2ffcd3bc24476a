// Writes the corpus without what the search found.
import fs from 'node:fs';
import path from 'node:path';
import { sum } from '../../../io/numbers.js';
import { namesFolder, writeCorpus, type Destination, type WriteCounts } from '../../corpus/write/index.js';
import { absolute } from '../../store/names.js';
import type { Run } from '../../store/run.js';
import { cutsIn, type Findings } from './cuts.js';
import type { Pacer } from './pacer.js';
import { lengthOf } from './texts.js';

/** What the job's staging folder is named after. A folder is published beside it, so a link to one is followed. */
export function outputPrefix(output: string): string {
  if (!namesFolder(output)) return absolute(output);
  const folder = path.resolve(absolute(output));
  return fs.existsSync(folder) ? fs.realpathSync(folder) : folder;
}

/** Goes on from the run's checkpoint, and takes the progress to its end. */
export function writeOutput(
  run: Run,
  destination: Destination,
  findings: Findings,
  pacer: Pacer,
): Promise<WriteCounts> {
  const { shards, tests } = findings.subject;
  pacer.begin('write', sum(shards.map(lengthOf)), 1);
  return writeCorpus({
    destination,
    run,
    job: pacer,
    cutsIn: cutsIn(findings, pacer.files),
    // They were never searched, so they may hold the test set.
    keepSkipped: tests === undefined,
    pace: pacer.pace,
  });
}
