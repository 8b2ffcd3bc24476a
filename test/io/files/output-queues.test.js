import fs from 'node:fs';
import { expect } from 'chai';
import { WILL_NEED, WONT_NEED } from '../../../dist/io/files/advice.js';
import { OutputQueues } from '../../../dist/io/files/output-queues.js';
import { inJob, rejection, tiny, useFolder } from '../../support/jobs.js';
import { fillAndEmpty } from '../../support/queue-trip.js';
import { Bench, stretchAt } from '../../support/task-io.js';
import { noise } from '../../support/texts.js';

const MiB = 2 ** 20;
// The front's two words in kernels/output-queues.ts.
const [AT, LIMIT] = [4, 5];

function checksumOf(io, bytes) {
  const close = io.scope();
  const copy = io.arena.allocate(bytes.length);
  io.arena.bytes(copy, bytes.length).set(bytes);
  const checksum = BigInt.asUintN(64, io.ioKernel.checksum(copy, bytes.length, 0n));
  close();
  return checksum;
}

for (const forward of [true, false]) {
  describe(`a long queue in an output, read ${forward ? 'upwards' : 'downwards'}`, () => {
    const at = useFolder();
    const bytes = noise(14 * MiB);

    /** Empties a queue that is all in the file, and returns what the front was given and the advice. */
    function empty(content) {
      fs.writeFileSync(at('out'), content);
      const [pieces, advice] = [[], { [WILL_NEED]: [], [WONT_NEED]: [] }];
      const advise = (_file, start, length, kind) => {
        const [near, far] = forward
          ? [start, start + length]
          : [start + length, start].map((p) => bytes.length - p);
        advice[kind].push({ near, far, taken: pieces.reduce((total, piece) => total + piece.length, 0) });
      };
      const io = new Bench(at()).task(2 ** 24, Infinity, { adviser: { advise } });
      const checksum = checksumOf(io, bytes);
      const [origin, goal] = forward ? [0, bytes.length] : [bytes.length, 0];
      const output = { ...stretchAt(at('out'), origin), start: 0, end: bytes.length, checksum };
      const plan = { queues: [{ output, goal }], forward, width: 4, mostBufferBytes: MiB / 4 };
      const queues = new OutputQueues(io, plan, MiB, { key: 0, taken: origin, checksums: [0n] });
      const visit = () => {
        const [from, to] = [AT, LIMIT].map((word) => io.words[queues.address / 4 + word]);
        pieces.push(Buffer.from(io.arena.bytes(Math.min(from, to), Math.abs(to - from))));
      };
      while (!queues.serve(0, visit).isEmpty);
      return { read: Buffer.concat(forward ? pieces : pieces.toReversed()), advice };
    }

    it('is fetched ahead of the front, and given up behind it', () => {
      const { read, advice } = empty(bytes);
      expect(read.equals(bytes)).to.equal(true);
      for (const [kind, first] of [
        [WILL_NEED, MiB / 4],
        [WONT_NEED, 0],
      ]) {
        const [nears, fars] = ['near', 'far'].map((end) => advice[kind].map((piece) => piece[end]));
        expect([...nears, bytes.length]).to.deep.equal([first, ...fars]);
      }
      for (const { near, taken } of advice[WILL_NEED]) expect(near - taken).to.be.within(MiB / 4, 5 * MiB);
      for (const { far, taken } of advice[WONT_NEED]) expect(far).to.equal(taken);
    });

    it('is found out if it has changed', () => {
      const changed = Buffer.from(bytes);
      changed[5 * MiB] ^= 16;
      expect(() => empty(changed)).to.throw('does not hold what was written to it');
    });
  });

  describe(`a queue with a courier, filled ${forward ? 'upwards' : 'downwards'}`, () => {
    const at = useFolder();
    const count = 2000;
    const trip = (more) =>
      inJob(at(), tiny({ inline: false }), ({ workspace, output }) => {
        const stretch = output(at('out'), forward ? 0 : 4 * count);
        return workspace.run(fillAndEmpty, { output: stretch, count, forward, ...more });
      });

    it('leaves the courier all transfers but the first read, and their checksums', async () => {
      const { entries, ownBytes, checksum } = await trip();
      expect(entries).to.deep.equal([...Array(count).keys()]);
      expect(ownBytes).to.equal(64);
      expect(checksum).to.equal(checksumOf(new Bench(at()).task(), fs.readFileSync(at('out'))));
    });

    it('is found out if it has changed where the courier reads', async () => {
      expect((await rejection(trip({ spoiledByte: 4000 }))).code).to.equal('DAMAGED_SCRATCH');
    });
  });
}
