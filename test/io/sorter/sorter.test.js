import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { openSorted, SortingWriter } from '../../../dist/io/sorter/sorter.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';

describe('merge sorter', () => {
  const at = useFolder();

  /** Sorts in tasks that have just the stated memory, and crashes five times, at every `crashEvery`th checkpoint. */
  async function sort(records, format, { runRecords, mergeMemory, crashEvery }) {
    const bench = new Bench(at());
    const vector = () => bench.scratch.vector('runs', 50, 200);
    const memory = format.keyBytes * 1024 + 320 + 2 * runRecords * format.recordBytes;
    let io = bench.task(memory + 16);
    new SortingWriter(io, vector().newRuns(), format, memory).writeChunk(
      Buffer.concat(records),
      format.recordBytes,
    );
    bench.checkpoint(io);

    const sorted = [];
    const crash = new Error('crash');
    for (let done = false, crashes = 0; !done; bench.crash(), crashes++) {
      let checkpoints = 0;
      io = bench.task(mergeMemory + 16, 600);
      io.checkpoint = async () => {
        bench.checkpoint(io);
        if (++checkpoints === crashEvery && crashes < 5) throw crash;
      };
      try {
        const reader = await openSorted(io, vector().runs(), format, mergeMemory);
        while (reader.more()) {
          sorted.push(Buffer.from(Array.from({ length: format.recordBytes }, () => reader.read(1))));
          if (io.checkpointDue) await io.checkpoint();
        }
        bench.checkpoint(io);
        done = true;
      } catch (error) {
        if (error !== crash) throw error;
      }
    }
    expect(fs.readdirSync(at())).to.deep.equal([]);
    return sorted;
  }

  it('sorts stably by keys of any length, in as many passes as its memory needs, across crashes', () => {
    const between = (min, max) => fc.integer({ min, max });
    const input = fc.tuple(between(1, 18), between(0, 6)).chain(([keyBytes, rest]) => {
      const recordBytes = keyBytes + rest;
      const record = fc.array(fc.constantFrom(0, 0, 0, 1, 255), {
        minLength: recordBytes,
        maxLength: recordBytes,
      });
      return fc.tuple(
        fc.constant({ keyBytes, recordBytes }),
        fc.array(record, { maxLength: 200, size: 'max' }),
      );
    });
    const plan = fc.record({
      runRecords: between(4, 40),
      mergeMemory: between(850, 3000),
      crashEvery: between(2, 9),
    });
    return forAll([input, plan, fc.constantFrom(1, 7, 200)], 90, async ([format, lists], setting, keys) => {
      // The rest of a record tells those with equal keys apart.
      const records = lists.map((bytes, i) =>
        Buffer.from([...lists[i % keys].slice(0, format.keyBytes), ...bytes.slice(format.keyBytes)]),
      );
      const sorted = await sort(records, format, setting);
      const keyOf = (record) => Buffer.from(record.subarray(0, format.keyBytes)).reverse().toString('hex');
      expect(sorted).to.deep.equal(records.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b))));
    });
  });
});
