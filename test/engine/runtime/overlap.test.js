import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { splitCrew } from '../../../dist/engine/runtime/crew.js';
import { runJob } from '../../../dist/engine/runtime/job.js';
import { ARENA_START } from '../../../dist/io/wasm/arena.js';
import { defineTask } from '../../../dist/io/tasks/task.js';
import { forAll, rejection, tiny, useFolder } from '../../support/jobs.js';

let log;
const note = defineTask(import.meta.url, function note(_io, word) {
  log.push(word);
  return word;
});

function expectApart(seats, { memory, threads }) {
  const slots = seats.map(({ slot }) => slot);
  expect(new Set(slots).size).to.equal(seats.length);
  for (const slot of slots) expect(slot).to.be.within(0, threads - 1);
  let free = ARENA_START;
  for (const { start, bytes } of seats.map(({ region }) => region).sort((a, b) => a.start - b.start)) {
    expect(start).to.be.at.least(free);
    free = start + bytes;
  }
  expect(free).to.be.at.most(ARENA_START + memory);
}

describe('two steps that overlap', () => {
  const at = useFolder();
  beforeEach(() => (log = []));

  it('never share a thread or a byte, and each task has its memory', async () => {
    const bytes = (max) => fc.integer({ min: 1000, max });
    const machines = fc.record({ memory: bytes(1e6), threads: fc.integer({ min: 1, max: 9 }) });
    const singles = fc.record({ memory: bytes(5e5), needsCourier: fc.boolean() });
    let splits = 0;
    await forAll([machines, singles, bytes(3e5)], 300, async (machine, single, memory) => {
      const crews = splitCrew({ ...machine, courier: machine.threads > 1 }, single, memory);
      if (!crews) return;
      splits++;
      const [alone] = crews.single.seats();
      const seats = crews.many(Promise.resolve(), () => true).seats();
      const courier = crews.single.courier ? [{ slot: 1, region: { start: ARENA_START, bytes: 0 } }] : [];
      expect(crews.single.courier || !single.needsCourier).to.equal(true);
      expect(alone.region.bytes).to.be.at.least(single.memory);
      expectApart([...courier, alone, ...seats.filter((seat) => !seat.then)], machine);
      const all = await Promise.all(seats);
      expectApart(all, machine);
      for (const { region } of all) expect(region.bytes).to.be.at.least(memory);
    });
    expect(splits).to.be.above(30);
  });

  /** The single step lasts long enough for all the others' tasks, if they may start. */
  function overlap({ threads = 2, diskTarget = Infinity, memory = 1000, fault, onProgress } = {}) {
    async function body(inner) {
      await inner.run(note, 'first');
      for (let turn = 0; turn < 200; turn++) await setImmediate();
      if (fault) throw fault;
      return inner.run(note, 'last');
    }
    const single = { name: 'one', share: 0.5, memory, needsCourier: false, body };
    const many = {
      name: 'many',
      share: 0.5,
      memory: 1000,
      body: (inner) => inner.map(note, 4, 1000, String),
    };
    const options = { tuning: tiny({ threads }), onProgress };
    return runJob({ options, inputBytes: 0, diskTarget, near: at() }, (job) =>
      job.workspace.overlap(single, many),
    );
  }

  it('run at once, and add up their progress under both names', async () => {
    const events = [];
    const { result } = await overlap({ onProgress: (progress) => events.push(progress) });
    expect(result).to.deep.equal(['last', ['0', '1', '2', '3']]);
    expect(log.indexOf('0')).to.be.below(log.indexOf('last'));
    expect(events.map(({ phase }) => phase)).to.include('one + many');
    expect(events.at(-1).fraction).to.equal(1);
  });

  for (const [why, setting] of Object.entries({
    'there is one thread': { threads: 1 },
    'the first needs all the memory': { memory: 2 ** 20 },
    'the disk has no room': { diskTarget: 0 },
  })) {
    it(`run in turn where ${why}`, async () => {
      await overlap(setting);
      expect(log.slice(0, 2)).to.deep.equal(['first', 'last']);
      expect(log.slice(2)).to.have.members(['0', '1', '2', '3']);
    });
  }

  for (const diskTarget of [0, Infinity]) {
    it(`end with the failure of the first, with ${diskTarget} bytes of disk`, async () => {
      const fault = new Error('fault');
      expect(await rejection(overlap({ fault, diskTarget }))).to.equal(fault);
    });
  }
});
