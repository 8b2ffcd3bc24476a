// Faults put into a running build, just before its first recursion.
import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { build } from '../../dist/engine/index.js';
import { JobWorkspace } from '../../dist/engine/runtime/job-workspace.js';
import { allocateFrame, appendFrame, FrameSource, partName } from '../../dist/io/vectors/lane.js';
import { defineTask } from '../../dist/io/tasks/task.js';
import { forAll, rejection, tiny, useFolder } from '../support/jobs.js';
import { naiveSuffixArray, noise, pack } from '../support/texts.js';

/** With a right checksum, as if the builder had computed it. Names take one byte here. */
const swapNames = defineTask(import.meta.url, function swapNames(io, { lane }) {
  const frame = allocateFrame(io, lane.shape.frameBytes);
  const bytes = new FrameSource(io, lane, false).read(frame);
  io.arena.bytes(frame, bytes).reverse();
  appendFrame(io, { ...lane, end: lane.start }, frame, bytes);
});

const swapWideNames = defineTask(import.meta.url, function swapWideNames(io, { lane }) {
  const frame = allocateFrame(io, lane.shape.frameBytes);
  const bytes = new FrameSource(io, lane, false).read(frame);
  new Uint16Array(io.arena.buffer, frame, bytes / 2).reverse();
  appendFrame(io, { ...lane, end: lane.start }, frame, bytes);
});

/** Exchanges two names of the first frame, which can leave most seeds in their places. */
const swapTwo = defineTask(import.meta.url, function swapTwo(io, { lane, picks }) {
  const frame = allocateFrame(io, lane.shape.frameBytes);
  const names = io.arena.bytes(frame, new FrameSource(io, lane, false).read(frame));
  const [i, j] = picks.map((pick) => pick % names.length);
  [names[i], names[j]] = [names[j], names[i]];
  appendFrame(io, { ...lane, end: lane.start }, frame, names.length);
});

const flipBit = defineTask(import.meta.url, function flipBit(io, { lane }) {
  const file = `${io.folder}/${partName(lane, 0)}`;
  fs.writeFileSync(
    file,
    fs.readFileSync(file).map((byte, i) => (i === 9 ? byte ^ 4 : byte)),
  );
});

describe('checks during a build', () => {
  const at = useFolder();
  const { phase, vector } = JobWorkspace.prototype;
  afterEach(() => Object.assign(JobWorkspace.prototype, { phase, vector }));

  /** Runs `fault` on the reduced text, so that the recursion sorts another than it should. */
  function buildWith(fault, text, options, picks) {
    let [reduced, isDone] = [];
    JobWorkspace.prototype.vector = function (name, ...rest) {
      const made = vector.call(this, name, ...rest);
      if (name === 'text') reduced ??= made;
      return made;
    };
    JobWorkspace.prototype.phase = async function (name, ...rest) {
      if (name === 'level 1' && !isDone) {
        isDone = true;
        await this.run(fault, { lane: reduced.lane(), picks });
      }
      return phase.call(this, name, ...rest);
    };
    fs.writeFileSync(at('text'), pack(text, 1));
    return build(at('text'), { blockSize: 64, tuning: tiny({ checkpointBytes: 1e5 }), ...options });
  }

  const texts = fc.sample(fc.array(fc.nat(2), { minLength: 400, maxLength: 400 }), {
    seed: 1,
    numRuns: 3,
    unbiased: true,
  });

  for (const options of [
    { verify: 'fast' },
    { verify: 'fast', lcp: true },
    { verify: 'full' },
    { verify: 'full', lcp: true },
  ]) {
    it(`catch a wrong order from the recursion, with ${JSON.stringify(options)}`, async () => {
      for (const text of texts) {
        expect(await rejection(buildWith(swapNames, text, options))).to.include({
          code: 'WRONG_ARRAY',
          exitCode: 1,
        });
        expect(fs.readdirSync(at())).to.deep.equal(['text']);
      }
    });
  }

  it('let no wrong array pass after a slight fault, whatever the blocks', async () => {
    let caught = 0;
    const [anyText, picks] = [
      fc.array(fc.nat(3), { minLength: 30, maxLength: 150 }),
      fc.tuple(fc.nat(), fc.nat()),
    ];
    await forAll([anyText, picks, fc.constantFrom(16, 24, 64)], 60, async (drawn, pair, blockSize) => {
      Object.assign(JobWorkspace.prototype, { phase, vector });
      const text = [...drawn, 2, 1, 2, 1, 2];
      const { files, code } = await buildWith(swapTwo, text, { blockSize, force: true }, pair).catch(
        (error) => error,
      );
      if (files) expect(fs.readFileSync(files.sa)).to.deep.equal(pack(naiveSuffixArray(text), 5));
      else expect(code).to.equal('WRONG_ARRAY');
      caught += Number(!files);
    });
    expect(caught).to.be.above(10);
  });

  it('catch it where the names take two bytes, too', async () => {
    const text = [...noise(9000)].map((byte) => byte % 6);
    const options = { blockSize: 200 };
    expect(await rejection(buildWith(swapWideNames, text, options))).to.include({ code: 'WRONG_ARRAY' });
  });

  it('are what stops it: without them a wrong array is published', async () => {
    // In one block, no slice can run dry.
    const tuning = tiny({ frameBytes: 1024 });
    const { files } = await buildWith(swapNames, texts[0], { verify: 'none', blockSize: 400, tuning });
    expect(fs.readFileSync(files.sa).equals(pack(naiveSuffixArray(texts[0]), 5))).to.equal(false);
  });

  for (const verify of ['none', 'fast', 'full']) {
    it(`catch a damaged temp part, with --verify ${verify}`, async () => {
      const error = await rejection(buildWith(flipBit, texts[0], { verify }));
      expect(error).to.include({ code: 'DAMAGED_SCRATCH', exitCode: 1 });
      expect(fs.readdirSync(at())).to.deep.equal(['text']);
    });
  }
});
