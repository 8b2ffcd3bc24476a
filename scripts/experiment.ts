// npm run experiment: the papers' experiments, on one code base and with one way of measuring.
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { badInput, errnoOf, reasonOf } from '../io/errors.js';
import { allRuns } from './experiments/all-runs.js';
import { checking } from './experiments/checking.js';
import { disk } from './experiments/disk.js';
import { Lab } from './experiments/lab.js';
import { recursion } from './experiments/recursion.js';
import { reduction } from './experiments/reduction.js';
import { writeReport } from './experiments/report.js';
import { RunLog } from './experiments/run-log.js';
import { scaling } from './experiments/scaling.js';
import type { Section } from './experiments/section.js';
import { addFlags, settingsOf, type Flags } from './experiments/settings.js';
import { runScript, signal } from './bench/script.js';

const EXPERIMENTS = { disk, scaling, reduction, checking, recursion };

const WORK_FOLDER = /^experiment-work-([1-9]\d*)$/;

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return errnoOf(error) === 'EPERM';
  }
}

/** Makes this process's folder for texts and arrays, and sweeps up after any that was killed. */
function makeWorkFolder(output: string): string {
  try {
    fs.mkdirSync(output, { recursive: true });
    fs.accessSync(output, fs.constants.W_OK);
  } catch (error) {
    throw badInput(`Cannot write in ${output}: ${reasonOf(error)}. Name another folder with -o.`);
  }
  for (const name of fs.readdirSync(output)) {
    const pid = WORK_FOLDER.exec(name)?.[1];
    if (pid === undefined) continue;
    const folder = path.join(output, name);
    if (isRunning(Number(pid)))
      throw badInput(
        `Process ${pid} is at work in ${output}. Name another folder with -o, or delete ${folder} if it is not.`,
      );
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
  const work = path.resolve(output, `experiment-work-${process.pid}`);
  fs.mkdirSync(work);
  return work;
}

async function experiment(flags: Flags): Promise<void> {
  const settings = settingsOf(flags, Object.keys(EXPERIMENTS));
  const work = makeWorkFolder(flags.output);
  try {
    const log = path.join(flags.output, 'finished-runs.jsonl');
    if (flags.fresh) fs.rmSync(log, { force: true });
    if (fs.existsSync(log))
      console.error(`Going on after the runs in ${log}. To measure them again, add --fresh.`);
    const lab = new Lab(settings, work, new RunLog(log), signal);
    const sections: Section[] = [];
    for (const [name, run] of Object.entries(EXPERIMENTS))
      if (settings.only.includes(name)) sections.push(await run(lab));

    const runs = [...lab.runs.values()];
    sections.push(allRuns(runs));
    const { mem, threads } = settings;
    console.log(
      await writeReport(flags.output, { arguments: process.argv.slice(2), mem, threads, sections, runs }),
    );
    const bad = runs.filter(({ status }) => status === 'wrong' || status === 'failed');
    if (bad.length === 0) return;
    console.error(
      `${bad.length} of ${runs.length} runs failed or gave a wrong array. The report names them.`,
    );
    process.exitCode = bad.some(({ status }) => status === 'wrong') ? 1 : 3;
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

const program = new Command('experiment').description(
  "Reruns the papers' experiments, and writes CSV, JSON and an HTML report.",
);
await runScript(addFlags(program, Object.keys(EXPERIMENTS)).action(experiment));
