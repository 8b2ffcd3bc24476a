import type { BuildPlan } from '../../engine/jobs/build/plan.js';
import { formatBytes } from '../../io/numbers.js';
import { formatDuration } from './progress.js';

function describeLevel(level: BuildPlan['levels'][number], depth: number): string {
  const text = `Level ${depth}: ${depth > 0 ? 'at most ' : ''}${level.length} symbols of ${level.symbolBytes} B`;
  if (level.blocks === 0) return `${text}, sorted in RAM`;
  const blocks = `${level.blocks} blocks of ${level.blockSize}; ${level.stripes} stripes with writes of ${formatBytes(level.bufferBytes)}`;
  const queue = `${level.queueBuckets} queue buckets of ${formatBytes(level.queueBufferBytes)}`;
  return `${text}; ${blocks}; ${queue}; passes: stripes ${level.passes}, queue ${level.queuePasses}`;
}

export const describePlan = (plan: BuildPlan): string[] => [
  `Memory: at most ${formatBytes(plan.memoryBytes)}, of which ${formatBytes(plan.arenaBytes)} for blocks and buffers`,
  `Threads: ${plan.threads}`,
  ...plan.levels.map(describeLevel),
  `Temp files: ${plan.files > 0 ? `up to ${plan.files}` : 'a few'} at a time. They peak at about ${formatBytes(plan.scratchBytes)}, and shrink as the outputs grow`,
  `Outputs: ${formatBytes(plan.outputBytes)}`,
  `Peak disk with the input: about ${formatBytes(plan.peakDiskBytes)}, on the worst text ${formatBytes(plan.diskBoundBytes)}`,
  `Time: roughly ${formatDuration(plan.seconds)} on two fast cores and a disk that keeps up; a slow machine takes three times that`,
];
