// How much work a kill undoes: node dist/scripts/bench/resume.js PREFIX INPUT... [flags of build]
// It builds at PREFIX again and again, and replaces any index there.
import fs from 'node:fs';
import { largest } from '../../io/numbers.js';
import { returnToCallersFolder } from '../cli/npm-script.js';
import { demand, run, succeed } from '../kills/runs.js';

const KILL_AT = [0.15, 0.4, 0.65, 0.9];

returnToCallersFolder('bench:resume');
const [prefix, ...given] = process.argv.slice(2);
const args = ['build', ...given, '-o', prefix, '--force'];
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

const saves = [0];
let lastSeen: number | undefined;
const watchCheckpoint = (seconds: number): false => {
  const seen = fs.statSync(`${prefix}.building/checkpoint`, { throwIfNoEntry: false })?.mtimeMs;
  if (seen !== lastSeen) saves.push(seconds);
  lastSeen = seen;
  return false;
};
await succeed(['clean', prefix]);
const whole = await run(args, { kill: { signal: 'SIGKILL', isDue: watchCheckpoint } });
demand(whole.code === 0, 'the build to succeed', whole);
const gap = largest(saves.slice(1).map((seconds, i) => seconds - saves[i]));
console.log(`A whole run takes ${whole.seconds.toFixed(1)} s, with ${saves.length - 2} checkpoints.`);
console.log(`The longest time without one is ${percent(gap / whole.seconds)} of it.`);

for (const share of KILL_AT) {
  const isDue = (seconds: number): boolean => seconds >= share * whole.seconds;
  const first = await run(args, { kill: { signal: 'SIGKILL', isDue } });
  if (first.code === 0) continue;
  const extra = (first.seconds + (await succeed(args)).seconds) / whole.seconds - 1;
  console.log(`Killed at ${percent(share)} and resumed, it takes ${percent(extra)} longer.`);
}
