// Kills jobs at random moments, up to five times each, and lets the same command finish them.
import fs from 'node:fs';
import path from 'node:path';
import type { Random } from '../../datasets/random.js';
import { demandResult, digestsIn, reference, setUp, type Case, type Digests } from './cases.js';
import { demand, run, type Kill, type Outcome } from './runs.js';

const SIGNALS = ['SIGKILL', 'SIGKILL', 'SIGKILL', 'SIGTERM', 'SIGINT'] as const;
const EXIT_CODES: Record<string, number> = { SIGINT: 130, SIGTERM: 143 };
const MOST_SECONDS_TO_STOP = 2;

export interface Killing {
  readonly prefix: string;
  readonly tmp: string;
  readonly random: Random;
}

/** Arrays under their final names are whole, and a manifest stands only in a whole index. */
function demandNothingMisleading(prefix: string, indexes: Digests[], amends?: boolean): void {
  const files = Object.entries(digestsIn(path.dirname(prefix))).filter(([name]) => !/building$/.test(name));
  const isOf = (index: Digests, [name, digest]: string[]): boolean => index[name] === digest;
  const torn = files.find((file) => !indexes.some((index) => isOf(index, file)));
  demand(!torn, `${torn?.[0]} to be whole`);
  const isThere = (name: string): boolean => files.some(([found]) => found === name);
  if (amends) return demand(Object.keys(indexes[0]).every(isThere), 'the index to keep all its files');
  if (!fs.existsSync(`${prefix}.manifest`)) return;
  const isWhole = (index: Digests): boolean =>
    files.length === Object.keys(index).length && files.every((file) => isOf(index, file));
  demand(indexes.some(isWhole), 'a manifest to stand only in a whole index');
}

function demandCleanStop({ signal }: Kill, outcome: Outcome): void {
  // Before Node has loaded the command, a signal kills outright.
  const hasSpoken =
    outcome.code === EXIT_CODES[signal] && /suffixmill clean|Nothing was kept/.test(outcome.stderr);
  demand(outcome.signal === signal || hasSpoken, `a stop by ${signal} that says what it kept`, outcome);
  demand(outcome.secondsToStop! < MOST_SECONDS_TO_STOP, `a stop within ${MOST_SECONDS_TO_STOP} s`, outcome);
}

/** Returns a line of the report. */
export async function killRepeatedly(job: Case, kills: number, { prefix, tmp, random }: Killing) {
  const { seconds, old, digests } = await reference(prefix, job);
  const tally = { jobs: 0, kills: 0, resumed: 0, publishing: 0, slowestStop: 0 };

  const isPublishing = (): boolean =>
    ['', '.jsonl'].some((ending) => fs.existsSync(`${prefix}${ending}.building/publication`));
  const chooseKill = (earlier: number): Kill => {
    const signal = SIGNALS[random.below(SIGNALS.length)];
    // Publishing is too short to be hit by chance.
    if (random.below(8) === 0) return { signal, isDue: isPublishing };
    const moment = (seconds * random.below(1000)) / 1000 / (1 + earlier / 3);
    return { signal, isDue: (now) => now >= moment };
  };

  while (tally.kills < kills) {
    await setUp(prefix, job);
    const planned = Math.min(1 + random.below(5), kills - tally.kills);
    for (let earlier = 0; ; earlier++) {
      const kill = earlier < planned ? chooseKill(earlier) : undefined;
      const present = digestsIn(path.dirname(prefix));
      const wasPublished = Object.keys(digests).every((name) => present[name] === digests[name]);
      const outcome = await run(job.args, { stdin: job.stdin, kill });
      demand(!/afresh/.test(outcome.stderr), 'no kill to spoil a checkpoint', outcome);
      if (/Resuming/.test(outcome.stderr)) tally.resumed++;
      if (/Finished publishing/.test(outcome.stderr)) tally.publishing++;
      // A run that was killed with nothing left to do has made its outputs, which the next must not replace.
      if (outcome.code === 0 || (wasPublished && outcome.code === 2 && /exists/.test(outcome.stderr))) break;
      demand(kill && outcome.secondsToStop !== undefined, 'the job to succeed', outcome);
      demandCleanStop(kill!, outcome);
      demandNothingMisleading(prefix, [old, digests], job.amends);
      tally.kills++;
      tally.slowestStop = Math.max(tally.slowestStop, outcome.secondsToStop!);
    }
    await demandResult(prefix, digests, tmp);
    tally.jobs++;
  }
  const runs = `${tally.resumed} runs resumed, ${tally.publishing} finished a publication`;
  const stop = `slowest stop ${tally.slowestStop.toFixed(2)} s`;
  return `${job.name}: ${tally.kills} kills in ${tally.jobs} jobs, all right; ${runs}; ${stop}`;
}
