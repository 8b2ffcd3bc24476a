import fs from 'node:fs';
import { expect } from 'chai';
import { TempFileDeleter } from '../../../dist/engine/runtime/deleter.js';
import { Counters } from '../../../dist/io/files/counters.js';
import { Files } from '../../../dist/io/files/files.js';
import { useFolder } from '../../support/jobs.js';

describe('the deleter', () => {
  const at = useFolder();
  const sizeOf = (name) => fs.statSync(at(name), { throwIfNoEntry: false })?.size;

  function deleterOver(sizes, diskTarget) {
    const files = new Files(Counters.create(1));
    for (const [name, size] of Object.entries(sizes)) files.write(at(name), 0, Buffer.alloc(size));
    const held = () => files.counters.total('held');
    const seen = [];
    const setting = { files, diskTarget, inputBytes: 10_000, beforeDeletion: () => seen.push(held()) };
    return { deleter: new TempFileDeleter(setting), held, seen };
  }

  it('deletes beside the tasks, which go on while the disk has room', async () => {
    const { deleter, held, seen } = deleterOver({ gone: 500, kept: 5000 }, 1e6);
    deleter.add([at('gone'), at('never written')]);
    await deleter.madeRoom();
    expect(held()).to.equal(5500);
    await deleter.idle();
    expect([sizeOf('gone'), sizeOf('kept'), held()]).to.deep.equal([undefined, 5000, 5000]);
    expect(seen).to.deep.equal([5500]);
  });

  it('holds the tasks up until all has gone, where the disk is at its target', async () => {
    const { deleter, held } = deleterOver({ a: 100, b: 200, kept: 9500 }, 9000);
    deleter.add([at('a'), at('b')]);
    await deleter.madeRoom();
    expect(held()).to.equal(9500);
  });

  it('tells the next to wait that a deletion failed', async () => {
    const { deleter } = deleterOver({}, 1e6);
    fs.mkdirSync(at('folder'));
    deleter.add([at('folder')]);
    for (const wait of [() => deleter.idle(), () => deleter.madeRoom()]) {
      const error = await wait().catch((failure) => failure);
      expect(error).to.have.property('code', 'RESOURCE');
      expect(error.message).to.contain(at('folder'));
    }
  });
});
