import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { dedup } from '../../dist/engine/index.js';
import { indexOfFiles } from '../support/indexes.js';
import { suffixmill, useFolder } from '../support/jobs.js';

describe('the dedup command', () => {
  const at = useFolder();
  let prefix;
  const run = (...args) =>
    suffixmill(['dedup', prefix, '--min-length', '5', ...args], { cwd: path.dirname(prefix) });
  const records = (...texts) => texts.map((text, id) => `${JSON.stringify({ id, text })}\n`).join('');
  beforeEach(async () => {
    const files = { 'a.jsonl': records('abcdefghij'), 'b.jsonl': records('12abcdef34', 'cdefghij') };
    prefix = await indexOfFiles(at(), files, { lcp: false, keep: ['id'] });
    fs.writeFileSync(at('test.jsonl'), records('..fghij...', 'no', 'nothing here'));
  });

  it('lists each range with its copy and its kept fields, and sums up by source and by length', () => {
    const { stdout, stderr } = run();
    expect(stdout).to.equal(
      'in/b.jsonl:1\t1\t2\t8\tin/a.jsonl:1\t0\t0\t{"id":0}\nin/b.jsonl:2\t2\t0\t8\tin/a.jsonl:1\t0\t2\t{"id":1}\n',
    );
    expect(stderr).to.include(
      [
        'Duplicates: 14 of 28 symbols (50.00%) in 2 of 3 documents.',
        'By source:',
        '   77.78%  in/b.jsonl',
        '    0.00%  in/a.jsonl',
        'By length:',
        '  4 to 7           1 range, 6 symbols',
        '  8 to 15          1 range, 8 symbols',
      ].join('\n'),
    );
  });

  it('says what the output lacks, dropped documents included', () => {
    expect(run('--drop-documents', '90%', '-o', 'out.jsonl', '-q')).to.include({
      stdout:
        'Removed 8 of 28 symbols (28.57%) from 2 of 3 documents, and wrote out.jsonl. Documents left out whole: 1.\n',
      stderr: '',
    });
  });

  it('reports on a test set', () => {
    const { stderr } = run('--against', at('test.jsonl'));
    expect(stderr).to.include('the corpus has 5 of 24 symbols (20.83%), in 1 of 3 documents.');
    expect(stderr).to.include('too short to be found: 1.');
    expect(stderr).to.match(/50\.00% {2}.*test\.jsonl:1, first in in\/a\.jsonl:1\n$/);
  });

  it("prints the library's result as JSON, with the ranges unless it writes", async () => {
    const ranges = [];
    const options = { minLength: 5, against: at('test.jsonl'), onRange: (range) => ranges.push(range) };
    const plain = JSON.parse(JSON.stringify({ ...(await dedup(prefix, options)), stats: undefined }));
    const printed = (...args) => JSON.parse(run('--against', options.against, '--json', ...args).stdout);
    expect(plain.testDocuments).to.have.length(3);
    expect(printed()).to.deep.include({ ...plain, ranges: JSON.parse(JSON.stringify(ranges)) });
    expect(printed('-o', 'out.jsonl')).to.deep.include(plain).and.not.have.property('ranges');
  });

  it('writes BED, and only for records that have names', async () => {
    expect(run('--bed'))
      .to.include({ status: 2, stdout: '' })
      .and.property('stderr')
      .includes('have no names');
    const files = { 'a.fa': '>chr1 first\nGGATCCTA\n>chr2\nAAATCCTT\n', 'b.txt': 'GGATC' };
    prefix = await indexOfFiles(at(), files, { lcp: false });
    const { stdout, stderr } = run('--bed');
    expect(stdout).to.equal('chr2\t2\t7\tchr1:2\t0\t+\n');
    expect(stderr).to.include('left out of the BED: 1');
  });
});
