import fs from 'node:fs';
import { expect } from 'chai';
import { buildShards, clean, openIndex } from '../../../dist/engine/index.js';
import { rejection, suffixmill, useFolder } from '../../support/jobs.js';
import { writeFiles } from './support.js';

describe('a sharded build', () => {
  const at = useFolder();
  beforeEach(() => writeFiles(at('in'), { 'a.lines': 'banana\nananas\n' }));
  const shard = (options, input = at('in')) =>
    buildShards(input, { tuning: { inline: true }, output: at('x'), shardSize: 8, ...options });
  const isPrivate = (file) => (fs.statSync(file).mode & 0o077) === 0;
  async function count(prefix, pattern) {
    const index = await openIndex(prefix);
    const found = index.count(pattern);
    index.close();
    return found;
  }

  it('is no more open than its least open input, also after an update', async () => {
    await shard();
    expect(isPrivate(at('x.manifest'))).to.equal(false);
    fs.writeFileSync(at('in', 'b.lines'), 'secret\n', { mode: 0o600 });
    const { shards } = await shard({ update: true });
    const folder = shards[2].prefix.replace(/[^/]*$/, '');
    const files = ['text', 'sa5', 'docs', 'manifest'].map((ending) => `${shards[2].prefix}.${ending}`);
    for (const file of [at('x.manifest'), at('x.shards', 'plan'), folder, `${folder}work`, ...files])
      expect(isPrivate(file), file).to.equal(true);
  });

  it('is no more open than the index that it replaces', async () => {
    await shard({ shardSize: 20 });
    fs.chmodSync(at('x.manifest'), 0o600);
    const [{ prefix }] = (await shard({ shardSize: 20, force: true })).shards;
    expect([at('x.manifest'), `${prefix}.text`].map(isPrivate)).to.deep.equal([true, true]);
  });

  it("replaces no file of the user's under a name that it derives", async () => {
    const mine = [at('y.manifest'), at('z.shards', 'plan'), at('x.shards', '20240101', 'notes')];
    await shard({ shardSize: 20 });
    for (const file of mine) writeFiles(file.replace(/[^/]*$/, ''), { [file.split('/').at(-1)]: 'mine' });
    for (const name of 'yz') {
      const { message } = await rejection(shard({ output: at(name), force: true }));
      expect(message).to.include('not even --force');
    }
    await shard({ shardSize: 20, force: true });
    for (const name of 'xyz') await clean(at(name));
    for (const file of mine) expect(fs.readFileSync(file, 'utf8')).to.equal('mine');
  });

  it('keeps a good index if standard input is empty', async () => {
    await shard({ shardSize: 20 });
    const args = ['build', '-', '--format=lines', '-o', at('x'), '--shard-size=8', '--force'];
    const { status, stderr } = suffixmill(args, { input: '' });
    expect([status, await count(at('x'), 'ana')]).to.deep.equal([2, 4]);
    expect(stderr).to.match(/empty/);
  });

  it('is not misled by process.chdir', async () => {
    const home = process.cwd();
    process.chdir(at());
    try {
      fs.mkdirSync('tmp');
      const onProgress = () => process.chdir(at('in'));
      const { prefix, shards } = await shard({ output: 'x', tmp: 'tmp', onProgress }, 'in');
      expect([prefix, shards[0].prefix.split('/')[0]]).to.deep.equal(['x', 'x.shards']);
    } finally {
      process.chdir(home);
    }
    expect(await count(at('x'), 'ana')).to.equal(4);
  });
});
