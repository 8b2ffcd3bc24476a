// One build in a process of its own, which prints its result and the disk in use over time.
// Arguments: the text, and the options as JSON.
import { build, type Progress } from '../../engine/index.js';
import { exitCodeAfter } from '../cli/main.js';
import type { DiskSample } from './run.js';

const SLOTS = 400;

const timeline: DiskSample[] = [];

/** Keeps the highest sample of each slot of time. Slots grow with the build. */
function onProgress({ elapsedSeconds: seconds, phase, diskBytes }: Progress): void {
  const [before, last] = [timeline.at(-2), timeline.at(-1)];
  const crowded = before?.phase === phase && seconds - before.seconds < seconds / SLOTS;
  if (crowded && diskBytes <= last!.diskBytes) return;
  if (crowded) timeline.pop();
  timeline.push({ seconds, phase, diskBytes });
}

try {
  const result = await build(process.argv[2], { ...JSON.parse(process.argv[3]), onProgress });
  console.log(JSON.stringify({ ...result, timeline }));
} catch (error) {
  process.exitCode = exitCodeAfter(error);
}
