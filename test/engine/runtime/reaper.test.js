import fs from 'node:fs';
import { expect } from 'chai';
import { Reaper } from '../../../dist/engine/runtime/reaper.js';
import { Counters } from '../../../dist/io/files/counters.js';
import { Files } from '../../../dist/io/files/files.js';
import { useFolder } from '../../support/jobs.js';

describe('the reaper', () => {
  const at = useFolder();
  const sizeOf = (name) => fs.statSync(at(name), { throwIfNoEntry: false })?.size;

  function reaperOver(sizes, diskTarget) {
    const files = new Files(Counters.create(1));
    for (const [name, size] of Object.entries(sizes)) files.write(at(name), 0, Buffer.alloc(size));
    const held = () => files.counters.total('held');
    const seen = [];
    const setting = { files, diskTarget, inputBytes: 10_000, beforeDeletion: () => seen.push(held()) };
    return { reaper: new Reaper(setting), held, seen };
  }

  it('deletes whole files, and leaves small spent ends while the disk has room', async () => {
    const { reaper, held, seen } = reaperOver({ gone: 500, stack: 5000 }, 1e6);
    reaper.add([
      [at('stack'), 4000],
      [at('gone'), 0],
      [at('never written'), 0],
    ]);
    await reaper.idle();
    expect([sizeOf('gone'), sizeOf('stack'), held()]).to.deep.equal([undefined, 5000, 5000]);
    expect(seen).to.deep.equal([5500]);
  });

  it('cuts the largest spent end first, and to the length that came last', async () => {
    const { reaper, held } = reaperOver({ small: 5000, large: 5000 }, 1e6);
    reaper.add([
      [at('large'), 4000],
      [at('small'), 4500],
    ]);
    reaper.add([[at('large'), 2000]]);
    await reaper.idle();
    expect([sizeOf('small'), sizeOf('large'), held()]).to.deep.equal([5000, 2000, 7000]);
  });

  it('holds the tasks up until all is cut, where the disk is at its target', async () => {
    const { reaper, held } = reaperOver({ a: 5000, b: 5000 }, 9000);
    reaper.add([
      [at('a'), 4900],
      [at('b'), 4800],
    ]);
    await reaper.madeRoom();
    expect(held()).to.equal(9700);
  });

  it('tells the next to wait that a deletion failed', async () => {
    const { reaper } = reaperOver({}, 1e6);
    fs.mkdirSync(at('folder'));
    reaper.add([[at('folder'), 0]]);
    for (const wait of [() => reaper.idle(), () => reaper.madeRoom()]) {
      const error = await wait().catch((failure) => failure);
      expect(error).to.have.property('code', 'RESOURCE');
      expect(error.message).to.contain(at('folder'));
    }
  });
});
