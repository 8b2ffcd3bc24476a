// Fails the file operations of a small external build one at a time, and runs the build again.
// By default that is a seeded choice from every kind of operation on every kind of file, and all that
// opens and publishes. SUFFIXMILL_FAULTS=all takes every one.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { build } from '../../../../dist/engine/index.js';
import { choose, FaultyDisk, randomNumbers } from '../../../support/faulty-disk.js';
import { tiny } from '../../../support/jobs.js';
import { fromString, naiveLcp, naiveSuffixArray, pack } from '../../../support/texts.js';

const { SUFFIXMILL_FAULTS } = process.env;
const TEXT = 'mississippi, missing missives: a banana in a bandana; mississippi, a banana in a cabana';
const OLD_TEXT = [...TEXT].reverse().join('');

function arraysOf(string) {
  const text = fromString(string);
  const sa = naiveSuffixArray(text);
  const before = sa.map((p) => text[p - 1] ?? 0);
  return { 'x.sa5': pack(sa, 5), 'x.lcp5': pack(naiveLcp(text, sa), 5), 'x.bwt': pack(before, 1) };
}

const [ARRAYS, OLD_ARRAYS] = [TEXT, OLD_TEXT].map(arraysOf);

describe('a build whose file operations fail', function () {
  if (SUFFIXMILL_FAULTS === 'all') this.timeout(0);
  // The disk is simulated, so thousands of builds may as well run in memory.
  const parent = fs.existsSync('/dev/shm') ? '/dev/shm' : os.tmpdir();
  let folder;
  beforeEach(() => (folder = fs.mkdtempSync(path.join(parent, 'suffixmill-test-'))));
  afterEach(() => fs.rmSync(folder, { recursive: true, force: true }));
  const at = (...names) => path.join(folder, ...names);
  const root = () => fs.realpathSync(at('disk'));
  const output = (name) => path.join(root(), 'out', name);
  const holds = (arrays, name) => fs.readFileSync(output(name)).equals(arrays[name]);

  function start({ durable, replaces }, input, onNotice) {
    const tuning = tiny({ frameBytes: 64, partBytes: 256, checkpointBytes: 500, durable });
    const place = replaces ? { force: true } : { tmp: path.join(root(), 'tmp') };
    const options = { output: output('x'), lcp: true, bwt: true, blockSize: 24, seed: 1, ...place };
    return build(at(input), { ...options, tuning, onNotice });
  }

  function reset({ replaces }) {
    for (const name of ['disk', 'vault']) fs.rmSync(at(name), { recursive: true, force: true });
    for (const name of ['out', 'tmp']) fs.mkdirSync(at('disk', name), { recursive: true });
    if (replaces) fs.cpSync(at('old-index'), output(''), { recursive: true });
  }

  /** No array is partial, and a manifest stands only among the arrays that it describes. */
  function expectNothingMisleading(setting) {
    const present = Object.keys(ARRAYS).filter((name) => fs.existsSync(output(name)));
    for (const name of present) expect(holds(ARRAYS, name) || holds(OLD_ARRAYS, name), name).to.equal(true);
    if (!fs.existsSync(output('x.manifest'))) return;
    const old = setting.replaces && fs.readFileSync(at('old-index', 'x.manifest'));
    const arrays = old && old.equals(fs.readFileSync(output('x.manifest'))) ? OLD_ARRAYS : ARRAYS;
    expect(present.filter((name) => holds(arrays, name))).to.deep.equal(Object.keys(ARRAYS));
  }

  async function suffer(setting, fault) {
    reset(setting);
    const disk = new FaultyDisk(root(), at('vault'), fault);
    const failure = await disk.during(() =>
      start(setting, 'text').then(
        () => {},
        (error) => error,
      ),
    );
    if (fault.kind === 'short') expect(failure).to.equal(undefined);
    if (failure) expect(failure.exitCode, failure.stack).to.equal(3);
    if (fault.kind === 'crash') {
      const random = randomNumbers(fault.at);
      const luck = random(3);
      disk.cutPower(() => random(3) < luck);
    }
    expectNothingMisleading(setting);

    if (failure || fault.kind === 'crash' || fs.existsSync(output('x.building'))) {
      const notices = [];
      const wasWhole = !setting.replaces && fs.existsSync(output('x.manifest'));
      await start(setting, 'text', (notice) => notices.push(notice)).catch((error) => {
        if (!wasWhole || !/exists/.test(error.message)) throw error;
      });
      // Until the outputs begin to move, nothing but an unsynced power cut may cost the work done.
      const done = disk.operations.slice(0, fault.at);
      const saves = done.filter(({ name, file }) => name === 'rename' && file.endsWith('checkpoint.new'));
      const hasMoved = done.some(({ name, file }) => name === 'rename' && file.includes('new-x'));
      if (saves.length > 1 && !hasMoved && (setting.durable || fault.kind === 'error')) {
        expect(notices.join('\n')).to.match(/^(Resuming from|Finished publishing)[^\n]*$/);
      }
    }
    for (const name of Object.keys(ARRAYS)) expect(holds(ARRAYS, name), name).to.equal(true);
    expect(fs.readdirSync(output(''))).to.have.members([...Object.keys(ARRAYS), 'x.pages', 'x.manifest']);
    expect(fs.readdirSync(at('disk', 'tmp'))).to.deep.equal([]);
  }

  async function failEach(setting, kind, isEligible = () => true) {
    fs.writeFileSync(at('text'), TEXT);
    fs.writeFileSync(at('old'), OLD_TEXT);
    reset({});
    await start(setting, 'old');
    fs.renameSync(output(''), at('old-index'));
    reset(setting);
    const disk = new FaultyDisk(root(), at('vault'));
    const { levels } = await disk.during(() => start(setting, 'text'));
    expect(levels.filter((level) => level.blocks > 1).length).to.be.at.least(2);

    const chosen = choose(disk.operations, isEligible);
    if (SUFFIXMILL_FAULTS) console.log(`      ${chosen.length} of ${disk.operations.length} operations`);
    for (const index of chosen) {
      await suffer(setting, { at: index, kind }).catch((error) => {
        const { name, file } = disk.operations[index];
        error.message = `After a ${kind} at operation ${index}, ${name} ${file}: ${error.message}`;
        throw error;
      });
    }
  }

  const changesDisk = ({ name }) => SUFFIXMILL_FAULTS === 'all' || !/stat|read|close/.test(name);

  it('ends with code 3 after an error, and resumes', () => failEach({ durable: true }, 'error'));

  it('takes short reads and writes in its stride', () =>
    failEach({}, 'short', ({ name }) => name === 'read' || name === 'write'));

  it('resumes after a power cut, and never mixes the old index with the new', () =>
    failEach({ durable: true, replaces: true }, 'crash', changesDisk));

  it('ends right after a power cut even if it did not sync its temp files', () =>
    failEach({ durable: false }, 'crash', changesDisk));
});
