import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { openIndex } from '../../../dist/engine/index.js';
import { msgpack } from '../../../dist/engine/format/manifest.js';
import { readShardedIndex } from '../../../dist/engine/shards/manifest.js';
import { rejection, useFolder } from '../../support/jobs.js';

describe('the top manifest', () => {
  const at = useFolder();
  const copy = (version) => {
    const fixture = fileURLToPath(new URL(`../../fixtures/shards/version-${version}`, import.meta.url));
    fs.cpSync(fixture, at(), { recursive: true });
    return fs.readFileSync(at('fruit.manifest'));
  };

  for (const version of [1, 2]) {
    it(`of version ${version} opens`, async () => {
      expect(msgpack.unpack(copy(version)).version).to.equal(version);
      const index = await openIndex(at('fruit'));
      const places = [...index.locate('ana')].map(({ document, offset }) => `${document}:${offset}`);
      expect(places).to.deep.equal(['0:1', '0:3', '1:0', '1:2']);
      index.close();
    });
  }

  it('asks for an upgrade if it is of a later version, and is refused if a shard has dropped out', async () => {
    const manifest = msgpack.unpack(copy(1));
    const refusalOf = async (change) => {
      fs.writeFileSync(at('fruit.manifest'), msgpack.pack({ ...manifest, ...change }));
      return (await rejection(openIndex(at('fruit')))).message;
    };
    expect(await refusalOf({ version: 3 })).to.include('Upgrade');
    expect(await refusalOf({ shards: manifest.shards.slice(1) })).to.include('damaged');
  });

  it('is never read with a bit flipped', () => {
    const bytes = copy(2);
    const isRead = () => {
      try {
        return readShardedIndex(at('fruit')) !== undefined;
      } catch (error) {
        expect(error.code).to.equal('BAD_INPUT');
        return false;
      }
    };
    expect(isRead()).to.equal(true);
    for (const i of bytes.keys()) {
      fs.writeFileSync(at('fruit.manifest'), bytes.with(i, bytes[i] ^ 1));
      expect(isRead(), `byte ${i}`).to.equal(false);
    }
  });
});
