// The longest text grows with the square of the arena, so a small one shows whether a build has the room that its plan counts on.
import fs from 'node:fs';
import { expect } from 'chai';
import { generate } from '../../../../dist/datasets/generators.js';
import { save } from '../../../../dist/datasets/prefix.js';
import { build, check, planBuild } from '../../../../dist/engine/index.js';
import { useFolder } from '../../../support/jobs.js';
import { noise } from '../../../support/texts.js';

describe('the longest text that a plan accepts', () => {
  const at = useFolder();
  const options = {
    threads: 1,
    tuning: { limits: { memory: 220_000, minFrameBytes: 48, maxFrameBytes: 1712 } },
  };

  async function longest() {
    let [low, high] = [1e5, 1e9];
    while (high - low > 1000) {
      const length = Math.floor((low + high) / 2);
      fs.writeFileSync(at('text'), '');
      fs.truncateSync(at('text'), length);
      await planBuild(at('text'), options).then(
        () => (low = length),
        () => (high = length),
      );
    }
    fs.rmSync(at('text'));
    return low;
  }

  const TEXTS = {
    'with words': (length) => save(generate('text', length), at('text')),
    'whose every other position starts a new substring': (length) =>
      fs.writeFileSync(
        at('text'),
        noise(length).map((byte, i) => (byte >> 1) + 128 * (i % 2)),
      ),
  };

  for (const [name, write] of Object.entries(TEXTS)) {
    it(`is built, ${name}`, async () => {
      await write(await longest());
      const { levels } = await build(at('text'), options);
      expect(levels[0].passes).to.be.above(1);
      expect((await check(at('text'))).ok).to.equal(true);
    });
  }
});
