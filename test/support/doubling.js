// A task with a stage: it counts to `count`, and the stage writes each number doubled.
import { threadId } from 'node:worker_threads';
import { SuffixmillError } from '../../dist/io/errors.js';
import { FileWriter } from '../../dist/io/files/file-cursors.js';
import { defineStage, StageWriter } from '../../dist/io/tasks/stage.js';
import { defineTask } from '../../dist/io/tasks/task.js';

const double = defineStage(import.meta.url, function double(io, { output, total, failAt }) {
  const writer = new FileWriter(io, output, 64);
  return {
    take(from, bytes) {
      for (const value of io.words.subarray(from / 4, (from + bytes) / 4)) {
        if (value === failAt) throw new SuffixmillError('RESOURCE', `No room for ${value}.`);
        writer.write(2 * value, 4);
        total += value;
      }
    },
    state: () => ({ total, threadId }),
  };
});

export const countUp = defineTask(
  import.meta.url,
  async function countUp(io, args, resume = { next: 0, total: 0 }) {
    const feeding = { recordBytes: 4, trafficPerRecord: 4, bufferBytes: 50 };
    const numbers = new StageWriter(io, double, { ...args, total: resume.total }, feeding);
    // The stage's memory is its own.
    io.arena.allocateZeroed(1000);
    for (let next = resume.next; next < args.count; next++) {
      if (io.checkpointDue) await io.checkpoint({ next, total: numbers.state().total });
      numbers.write(next, 4);
    }
    const { total, threadId: stageThread } = numbers.state();
    return { total, isOnOwnThread: stageThread !== threadId };
  },
);
