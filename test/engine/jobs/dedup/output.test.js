import fs from 'node:fs';
import { expect } from 'chai';
import { buildShards, dedup } from '../../../../dist/engine/index.js';
import { useFolder } from '../../../support/jobs.js';

describe('the output folder of dedup', () => {
  const at = useFolder();
  const tuning = { inline: true };
  const contentOf = (folder) =>
    fs
      .readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith('.lines'))
      .map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8'));

  beforeEach(async () => {
    for (const folder of ['in', 'here', 'far/real']) fs.mkdirSync(at(folder), { recursive: true });
    fs.writeFileSync(at('in', 'a.lines'), 'the same line\nthe same line!\n');
    await buildShards(at('in'), { output: at('x'), shardSize: 100, tuning });
  });

  for (const perShard of [false, true]) {
    it(`is where a link leads${perShard ? ', for each shard' : ''}`, async () => {
      fs.symlinkSync('../far/real', at('here', 'link'));
      await dedup(at('x'), { minLength: 5, output: at('here', 'link/'), perShard, tuning });
      expect(contentOf(at('far', 'real'))).to.deep.equal(['the same line\n!\n']);
      expect([fs.readdirSync(at('here')), fs.readdirSync(at('far'))]).to.deep.equal([['link'], ['real']]);
    });
  }

  it('starts from the working folder of the call, as do the globs of protect', async () => {
    const home = process.cwd();
    process.chdir(at());
    try {
      const result = dedup(at('x'), { minLength: 5, output: 'out/', protect: 'in/a.lines' });
      process.chdir(at('here'));
      await result;
    } finally {
      process.chdir(home);
    }
    expect(contentOf(at('out'))).to.deep.equal(['the same line\nthe same line!\n']);
    expect(fs.readdirSync(at('here'))).to.deep.equal([]);
  });
});
