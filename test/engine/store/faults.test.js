// Fails the file operations of lcp, check, repair and dedup one at a time, and runs the command again.
// SUFFIXMILL_FAULTS=all takes every operation.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { build, buildLcp, check, dedup, info, repair } from '../../../dist/engine/index.js';
import { choose, FaultyDisk, randomNumbers } from '../../support/faulty-disk.js';
import { tiny } from '../../support/jobs.js';
import { fromString, naiveLcp, naiveSuffixArray, pack } from '../../support/texts.js';

const ALL = process.env.SUFFIXMILL_FAULTS === 'all';
const MOST_FAULTS = ALL ? Infinity : 20;
const TEXT = 'mississippi, missing missives: a banana in a bandana; mississippi!';
const SA = naiveSuffixArray(fromString(TEXT));
const ARRAYS = { sa5: pack(SA, 5), lcp5: pack(naiveLcp(fromString(TEXT), SA), 5) };
const WRONG_SA = pack([SA[1], SA[0], ...SA.slice(2)], 5);

describe('a long command whose file operations fail', function () {
  if (ALL) this.timeout(0);
  const parent = fs.existsSync('/dev/shm') ? '/dev/shm' : os.tmpdir();
  let folder;
  beforeEach(() => (folder = fs.realpathSync(fs.mkdtempSync(path.join(parent, 'suffixmill-test-')))));
  afterEach(() => fs.rmSync(folder, { recursive: true, force: true }));
  const at = (...names) => path.join(folder, ...names);
  const tuning = tiny({ frameBytes: 64, checkpointBytes: 500, durable: true });
  const INDEX = ['x.sa5', 'x.pages', 'x.manifest'];

  /** `disk` is the faulty folder. It starts as a copy of `start`, and ends with `files` and the `others`. */
  const COMMANDS = {
    lcp: {
      prepare: () => build(at('text'), { output: at('start', 'x'), tuning }),
      run: (options) => buildLcp(at('disk', 'x'), options),
      files: { 'x.lcp5': ARRAYS.lcp5 },
      others: INDEX,
      atAnyTime: () => info(at('disk', 'x')),
    },
    check: {
      prepare() {
        fs.writeFileSync(at('start', 'x'), TEXT);
        fs.writeFileSync(at('start', 'x.sa5'), WRONG_SA);
      },
      run: async (options) => expect(await check(at('disk', 'x'), options)).to.include({ ok: false }),
      files: {},
      others: ['x', 'x.sa5'],
    },
    repair: {
      async prepare() {
        await build(at('text'), { lcp: true, tuning });
        fs.writeFileSync(at('text.sa5'), WRONG_SA);
      },
      run: (options) => repair(at('text'), { output: at('disk', 'x'), ...options }),
      files: { 'x.sa5': ARRAYS.sa5, 'x.lcp5': ARRAYS.lcp5 },
      others: INDEX.slice(1),
    },
    dedup: {
      prepare: () => build(at('text'), { tuning }),
      run: (options) => dedup(at('text'), { minLength: 11, output: at('disk', 'x'), ...options }),
      files: { x: Buffer.from(TEXT.replace('mississippi!', '!')) },
      others: [],
    },
  };

  async function runOnFaultyDisk(command, fault) {
    for (const name of ['disk', 'vault']) fs.rmSync(at(name), { recursive: true, force: true });
    fs.cpSync(at('start'), at('disk'), { recursive: true });
    const disk = new FaultyDisk(at('disk'), at('vault'), fault);
    const failure = await disk.during(() =>
      command.run({ tuning }).then(
        () => {},
        (error) => error,
      ),
    );
    return { disk, failure };
  }

  /** Returns whether the second run went on from the first. */
  async function suffer(command, fault) {
    const { disk, failure } = await runOnFaultyDisk(command, fault);
    if (failure) expect(failure.exitCode, failure.stack).to.equal(3);
    const random = randomNumbers(fault.at);
    if (fault.kind === 'crash') disk.cutPower(() => random(3) < fault.at % 3);
    const isThere = (name) => fs.existsSync(at('disk', name));
    const expectWhole = () => {
      for (const [name, bytes] of Object.entries(command.files)) {
        if (isThere(name)) expect(fs.readFileSync(at('disk', name)), name).to.deep.equal(bytes);
      }
    };
    expectWhole();
    await command.atAnyTime?.();

    const names = [...Object.keys(command.files), ...command.others];
    const notices = [];
    await command.run({ tuning, onNotice: (notice) => notices.push(notice) }).catch((error) => {
      if (!names.every(isThere) || !/exists/.test(error.message)) throw error;
    });
    if (fault.kind === 'error') expect(notices.join('\n')).not.to.include('afresh');
    expectWhole();
    expect(fs.readdirSync(at('disk'))).to.have.members(names);
    if (isThere('x.manifest')) expect((await info(at('disk', 'x'))).files).to.have.property('lcp');
    return notices.some((notice) => notice.startsWith('Resuming'));
  }

  for (const [name, command] of Object.entries(COMMANDS)) {
    for (const kind of ['error', 'crash']) {
      it(`${name} resumes and ends right after ${kind === 'error' ? 'an error' : 'a power cut'}`, async () => {
        fs.writeFileSync(at('text'), TEXT);
        fs.mkdirSync(at('start'));
        await command.prepare();
        const { disk, failure } = await runOnFaultyDisk(command);
        if (failure) throw failure;
        const chosen = choose(disk.operations, ({ name }) => ALL || !/stat|read|close|open/.test(name));
        const stride = Math.max(1, Math.ceil(chosen.length / MOST_FAULTS));
        let resumed = 0;
        for (const index of chosen.filter((_, i) => i % stride === 0)) {
          resumed += await suffer(command, { at: index, kind }).catch((error) => {
            const { name, file } = disk.operations[index];
            error.message = `After a fault at operation ${index}, ${name} ${file}: ${error.message}`;
            throw error;
          });
        }
        // The simulated power cut gives the files on the disk a new ctime, so a job that reads them starts afresh.
        if (kind === 'error' || fs.readdirSync(at('start')).length === 0) expect(resumed).to.be.above(0);
      });
    }
  }
});
