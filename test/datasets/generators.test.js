import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { generate, GENERATORS } from '../../dist/datasets/generators.js';
import { prefix, save } from '../../dist/datasets/prefix.js';
import { tokenise } from '../../dist/datasets/tokeniser.js';
import { forAll, rejection, useFolder } from '../support/jobs.js';
import { fibonacci, skyline, unpack } from '../support/texts.js';

const made = (...args) => buffer(generate(...args));

describe('generators', () => {
  for (const name of GENERATORS.keys()) {
    it(`${name} has the size asked for, and a shorter text is its prefix`, async () => {
      const long = await made(name, 200_000, 7);
      expect(long.length).to.equal(200_000);
      for (const bytes of [0, 4, 65_536, 70_004]) {
        expect((await made(name, bytes, 7)).equals(long.subarray(0, bytes))).to.equal(true);
      }
      const seeded = !['skyline', 'fibonacci'].includes(name);
      for (const seed of [8, 7 + 2 ** 32])
        expect((await made(name, 200_000, seed)).equals(long)).to.equal(!seeded);
    });
  }

  it('gives the skyline and the Fibonacci word of their grammars', async () => {
    expect((await made('skyline', 2 ** 19 - 1)).equals(Buffer.from(skyline(19)))).to.equal(true);
    const word = Buffer.from(fibonacci(10 ** 6).map((bit) => 98 - bit));
    expect((await made('fibonacci', 10 ** 6)).equals(word)).to.equal(true);
  });

  it('keeps the texts of a seed, on which published results rest', async () => {
    const hash = createHash('sha256');
    for (const name of ['text', 'dna-like', 'random', 'words']) hash.update(await made(name, 100_000, 1));
    expect(hash.digest('hex').slice(0, 16)).to.equal('144becbe2c55be43');
  });

  it('has the alphabets that it says', async () => {
    const alphabet = async (name, width) => new Set(unpack(await made(name, 400_000), width));
    expect(String.fromCharCode(...[...(await alphabet('dna-like', 1))].sort())).to.equal('ACGT');
    expect((await alphabet('random', 1)).size).to.equal(256);
    expect((await alphabet('words', 4)).size).to.be.within(20_000, 80_000);
    expect((await made('dna-gaps', 5 * 2 ** 20)).includes('N'.repeat(3 * 2 ** 20))).to.equal(true);
  });

  it('refuses an unknown name, part of a symbol and a bad seed', () => {
    expect(() => generate('constructor', 8)).to.throw(/no generator "constructor": take text/);
    expect(() => generate('words', 6)).to.throw(/4-byte symbols/);
    expect(() => generate('text', 8, 0.5)).to.throw(/seed/);
  });
});

describe('prefixes', () => {
  const at = useFolder();

  it('ends with a shorter source', async () => {
    expect(await save(prefix([Buffer.from('ab'), Buffer.from('c')], 9), at('p'))).to.equal(3);
    expect(fs.readFileSync(at('p'), 'utf8')).to.equal('abc');
  });

  it('leaves nothing behind when the source fails', async () => {
    function* failing() {
      yield Buffer.from('ab');
      throw new Error('broken');
    }
    expect((await rejection(save(failing(), at('p')))).message).to.equal('broken');
    expect(fs.readdirSync(at())).to.deep.equal([]);
  });
});

describe('tokeniser', () => {
  async function agrees(text, chunkBytes) {
    const numbers = new Map();
    const words = text.toString('latin1').match(/[^ \t-\r]{1,255}/g) ?? [];
    const expected = words.map((word) => numbers.get(word) ?? numbers.set(word, numbers.size).size - 1);
    const chunks = [];
    for (let i = 0; i < text.length; i += chunkBytes) chunks.push(text.subarray(i, i + chunkBytes));
    expect(unpack(await buffer(tokenise(chunks)), 4)).to.deep.equal(expected);
  }

  it('numbers words as they first appear, wherever chunks are cut', () => {
    const piece = fc.constantFrom('a', 'b', 'é', '\0', ' ', '\n', '\r\n', 'x'.repeat(254));
    const text = fc.array(piece, { size: 'medium' }).map((pieces) => Buffer.from(pieces.join('')));
    return forAll([text, fc.integer({ min: 1, max: 40 })], 60, agrees);
  });

  it('keeps the numbers as its table grows', async () => agrees(await made('text', 300_000), 5000));
});
