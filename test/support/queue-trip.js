// A task that fills one queue in an output and empties it again, waiting for its courier at each step.
import fs from 'node:fs';
import { OutputQueues } from '../../dist/io/files/output-queues.js';
import { defineTask } from '../../dist/io/tasks/task.js';

// The words of kernels/output-queues.ts.
const [AT, LIMIT, WRITERS] = [4, 5, 7];

/** Entry i is i. Returns the entries as they came back, and the bytes that the task's own thread moved. */
export const fillAndEmpty = defineTask(import.meta.url, function fillAndEmpty(io, args) {
  const { output, count, forward, spoiledByte } = args;
  const plan = {
    queues: [{ output, goal: forward ? 4 * count : 0 }],
    forward,
    width: 4,
    mostBufferBytes: 64,
  };
  const queues = new OutputQueues(io, plan, 2 ** 15);
  const field = (word) => io.words[queues.address / 4 + word];
  const before = io.files.counters.ownTraffic;
  for (let i = 0; i < count; i++)
    io.ioKernel[forward ? 'write' : 'writeBackward'](field(WRITERS), BigInt(i), 4);
  io.sync();
  if (spoiledByte !== undefined) {
    const spoil = (byte, i) => (i === spoiledByte ? byte ^ 1 : byte);
    fs.writeFileSync(output.path, fs.readFileSync(output.path).map(spoil));
  }

  const entries = [];
  const visit = () => {
    const [from, to] = [field(AT), field(LIMIT)].sort((a, b) => a - b);
    const piece = [...io.words.subarray(from / 4, to / 4)];
    entries.push(...(forward ? piece : piece.toReversed()));
    io.courier.waitForAll();
  };
  while (!queues.serve(0, visit).isEmpty);
  return { entries, ownBytes: io.files.counters.ownTraffic - before, checksum: output.checksum };
});
