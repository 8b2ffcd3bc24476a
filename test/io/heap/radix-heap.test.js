import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { VARINT } from '../../../dist/io/wasm/cursor.js';
import { heapBuckets, heapCost, RadixHeap } from '../../../dist/io/heap/radix-heap.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';

describe('radix heap', () => {
  const at = useFolder();

  function open(bench, keyLimit, { valueBytes = 4, spare = 0, bound } = {}) {
    const [saved, ...lanes] = bench.scratch.vector('heap', 20, 100).lanes(1 + heapBuckets(keyLimit));
    const memory = heapCost(lanes.length, 20) + spare;
    const io = bench.task(memory + 16);
    return { io, heap: new RadixHeap(io, { lanes, saved, valueBytes, memory, bound }) };
  }

  it('agrees with a stable sorted list, within its stated memory, across crashes', () => {
    const step = fc.record({
      action: fc.constantFrom('push', 'push', 'push', 'pop', 'pop', 'pop', 'pop', 'crash'),
      distance: fc.oneof(fc.bigInt(0n, 3n), fc.bigInt(0n, 70000n), fc.bigInt(0n, 2n ** 60n)),
      times: fc.integer({ min: 1, max: 20 }),
    });
    const steps = fc.array(step, { maxLength: 50, size: 'max' });
    const limits = fc.constantFrom(5n, 256n, 257n, 2n ** 21n, 2n ** 40n, 2n ** 64n);
    return forAll([steps, limits, fc.constantFrom(3, 8, VARINT), fc.nat(2000)], 60, async (...drawn) => {
      const [actions, keyLimit, valueBytes, spare] = drawn;
      const bench = new Bench(at());
      let { io, heap } = open(bench, keyLimit, { valueBytes, spare });
      const model = [];
      let serial = 0n;
      const popUpTo = (limit) => {
        const found = heap.minAtMost(limit);
        expect(found).to.equal(model.length > 0 && model[0][0] <= limit);
        if (found) expect([heap.bound, heap.pop()]).to.deep.equal(model.shift());
        else expect(heap.bound).to.equal(limit);
        return found;
      };
      for (const { action, distance, times } of actions) {
        const key = heap.bound + (distance % (keyLimit - heap.bound));
        for (let i = 0; i < times && action === 'push'; i++) {
          heap.push(key, (serial += 99n));
          model.splice(model.findLastIndex(([other]) => other <= key) + 1, 0, [key, serial]);
        }
        for (let i = 0; i < times && action === 'pop'; i++) popUpTo(key);
        if (action !== 'crash') continue;
        const { bound } = heap;
        bench.checkpoint(io);
        bench.crash();
        ({ io, heap } = open(bench, keyLimit, { valueBytes, spare, bound }));
      }
      while (popUpTo(keyLimit - 1n));
      bench.checkpoint(io);
      expect(fs.readdirSync(at()).filter((name) => !name.includes('heap.0.'))).to.deep.equal([]);
    });
  });

  it('keeps one item that goes round and round off the disk', () => {
    const bench = new Bench(at());
    const { heap } = open(bench, 256);
    heap.push(7n, 0n);
    for (let i = 0; i < 10000 && heap.minAtMost(255n); i++) heap.push(7n, heap.pop() + 1n);
    expect(heap.minAtMost(255n) && heap.pop()).to.equal(10000n);
    expect(bench.files.counters.traffic).to.equal(0);
  });
});
