// lcp, check and repair, when they are stopped or their file operations fail.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { build } from '../../../../dist/engine/jobs/build/build.js';
import { check } from '../../../../dist/engine/jobs/check/check.js';
import { buildLcp } from '../../../../dist/engine/jobs/lcp/lcp.js';
import { repair } from '../../../../dist/engine/jobs/repair/repair.js';
import { rightIndex } from '../../../checker/damage.js';
import { FaultyDisk } from '../../../support/faulty-disk.js';
import { rejection, tiny, useFolder } from '../../../support/jobs.js';
import { noise } from '../../../support/texts.js';

const RIGHT = rightIndex([...noise(3000)].map((byte) => byte % 5));
const tuning = tiny({ frameBytes: 64, partBytes: 2 ** 16, checkpointBytes: 5000, durable: true });
const FAULTS = process.env.SUFFIXMILL_FAULTS === 'all' ? 400 : 2;

describe('lcp, check and repair go on after a stop:', function () {
  if (process.env.SUFFIXMILL_FAULTS) this.timeout(0);
  const at = useFolder();
  const on = (name) => path.join(fs.realpathSync(at('disk')), name);
  const spoil = (name, from, to) => fs.writeFileSync(on(name), fs.readFileSync(on(name)).fill(0, from, to));
  const holdsRight = (prefix) =>
    ['sa', 'lcp'].every((role) => fs.readFileSync(on(`${prefix}.${role}5`)).equals(RIGHT[role]));

  const checking = (method, damage) => ({
    lcp: true,
    damage,
    run: (options) => check(on('x'), { ...options, method }),
    isRight: ({ ok, faults }) => (damage ? faults.length === 2 : ok),
  });
  const repairing = (expected, damage) => ({
    lcp: true,
    damage,
    run: (options) => repair(on('x'), { ...options, output: on('new'), force: true }),
    isRight: ({ rebuilt }) => rebuilt === expected && holdsRight('new'),
  });
  const CASES = {
    lcp: { run: (options) => buildLcp(on('x'), { ...options, force: true }), isRight: () => holdsRight('x') },
    check: checking('exact'),
    'check of a damaged array': checking('exact', () => spoil('x.lcp5', 14500, 14600)),
    'check by fingerprints': checking('fingerprint'),
    'check by induction': checking('induced'),
    'repair of some ranks': repairing('ranges', () => spoil('x.sa5', 5000, 5050)),
    'repair of the LCP array': repairing('lcp', () => spoil('x.lcp5')),
  };

  async function prepare({ lcp, damage }) {
    for (const name of ['disk', 'vault']) fs.rmSync(at(name), { recursive: true, force: true });
    fs.mkdirSync(at('disk'));
    fs.writeFileSync(on('x'), Buffer.from(RIGHT.text));
    await build(on('x'), { lcp, algorithm: 'sais', tuning: { inline: true } });
    damage?.();
  }

  for (const [name, command] of Object.entries(CASES)) {
    it(`${name} has under half left after a crash at 70%, and outlasts others`, async () => {
      await prepare(command);
      const whole = new FaultyDisk(on(''), at('vault'));
      const { stats } = await whole.during(() => command.run({ tuning }));
      const others = Array.from({ length: FAULTS }, (_, i) => (i + 0.9) / FAULTS);
      for (const [i, share] of [0.7, ...(/ by | of a /.test(name) ? [] : others)].entries()) {
        await prepare(command);
        const fault = { at: Math.floor(share * whole.operations.length), kind: i % 2 ? 'error' : 'crash' };
        const disk = new FaultyDisk(on(''), at('vault'), fault);
        const failure = await disk.during(() => rejection(command.run({ tuning })));
        expect(failure.message).to.match(/injected failure|input\/output|no space/i);
        if (fault.kind === 'crash' && i > 0) disk.cutPower(() => false);
        const result = await command.run({ tuning });
        expect(command.isRight(result), JSON.stringify(fault)).to.equal(true);
        expect(fs.readdirSync(on('')).join()).not.to.include('building');
        const traffic = ({ bytesRead, bytesWritten }) => bytesRead + bytesWritten;
        if (i === 0) expect(traffic(result.stats) / traffic(stats)).to.be.below(0.5);
      }
    });
  }
});
