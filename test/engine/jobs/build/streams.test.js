import fs from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { build, info } from '../../../../dist/engine/index.js';
import { rejection, suffixmill, useFolder } from '../../../support/jobs.js';
import { naiveSuffixArray, pack } from '../../../support/texts.js';

describe('a build from a stream', () => {
  const at = useFolder();
  const from = (chunks, options) =>
    build(Readable.from(chunks), { output: at('x'), force: true, ...options });

  it('indexes its bytes, however they are cut', async () => {
    const packed = gzipSync('>a\nacgt\nGT\n');
    await from(
      [...packed].map((byte) => Buffer.of(byte)),
      { format: 'fasta' },
    );
    const text = Buffer.from('ACGTGT\xff', 'latin1');
    expect(fs.readFileSync(at('x.text'))).to.deep.equal(text);
    expect(fs.readFileSync(at('x.sa5'))).to.deep.equal(pack(naiveSuffixArray([...text]), 5));
    expect(await info(at('x'))).to.include({ alphabet: 'nucleotides' });
  });

  it('leaves the old index if it is empty or fails', async () => {
    await from([Buffer.from('banana')]);
    async function* failing() {
      yield Buffer.from('caba');
      throw new Error('the connection broke');
    }
    expect((await rejection(from([]))).message).to.include('is empty');
    expect((await rejection(from(failing()))).message).to.include('the connection broke');
    expect(suffixmill(['build', '-', '-o', at('x'), '--force'], { input: '' })).to.include({ status: 2 });
    expect(fs.readFileSync(at('x.text'), 'latin1')).to.equal('banana\xff');
    expect(fs.existsSync(at('x.building'))).to.equal(false);
  });
});
