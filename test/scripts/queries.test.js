import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { escapeField } from '../../dist/scripts/cli/result-stream.js';
import { indexOf, indexOfFiles } from '../support/indexes.js';
import { CLI, suffixmill, useFolder } from '../support/jobs.js';
import { fromString } from '../support/texts.js';

describe('the commands that answer from an index', () => {
  const at = useFolder();
  let prefix;
  beforeEach(
    async () => (prefix = await indexOf(at(), { documents: ['banana', 'an\tanas\n'].map(fromString) })),
  );
  const run = (command, args, options) =>
    suffixmill([command, prefix, ...args], { cwd: path.dirname(prefix), ...options });

  it('count takes text, bytes and tokens', () => {
    expect(run('count', ['ana']).stdout).to.equal('3\n');
    expect(run('count', ['--hex', '616E', '--json']).stdout).to.equal('{"count":4,"notices":[]}\n');
    expect(run('count', ['--tokens', '97,115']).stdout).to.equal('1\n');
  });

  it('count answers each line of a file', () => {
    fs.writeFileSync(at('patterns'), Buffer.from('\ufeffana\r\n\r\nx\r\nb', 'utf16le'));
    expect(run('count', ['--patterns', at('patterns')]).stdout).to.equal('3\n\n0\n1\n');
    const { stdout } = run('count', ['--patterns', '-', '--hex', '--json'], { input: '\ufeff62\n' });
    expect(JSON.parse(stdout)).to.deep.equal({ counts: [{ pattern: '62', count: 1 }], notices: [] });
    expect(run('count', ['--patterns', '-', '--hex'], { input: '62\n6z\n' }).stderr).to.include('line 2');
  });

  it('count takes the lines for wide symbols as tokens, or as digits', async () => {
    prefix = await indexOf(at(), { documents: [[300, 7, 300, 7, 9]], symbolBytes: 2 });
    expect(run('count', ['--patterns', '-'], { input: '300,7\n9\n8\n' }).stdout).to.equal('2\n1\n0\n');
    expect(run('count', ['--patterns', '-', '--hex'], { input: '2c01\n' }).stdout).to.equal('2\n');
  });

  it('bad patterns end with exit code 2', () => {
    for (const args of [[], ['a', '--hex', '61'], ['--tokens', '1,,2'], ['--patterns', at('none')]]) {
      expect(run('count', args)).to.include({ status: 2, stdout: '' });
    }
  });

  it('locate prints a row for each hit, or one object', () => {
    expect(run('locate', ['nas', '--context', '2']).stdout).to.equal('in/1\t1\t4\t\\tanas\\n\n');
    const { hits, count } = JSON.parse(run('locate', ['ana', '--limit', '2', '--json']).stdout);
    expect([count, ...hits.map((hit) => hit.offset)]).to.deep.equal([3, 1, 3]);
  });

  it('locate ends quietly when its reader has gone', async () => {
    const child = spawn(process.execPath, [CLI, 'locate', prefix, 'a']);
    child.stdout.destroy();
    const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
    expect([status, errors]).to.deep.equal([0, []]);
  });

  it('count gives the documents that hold a pattern', () => {
    expect(run('count', ['ana', '--documents']).stdout).to.equal('2\n');
    expect(JSON.parse(run('count', ['ana', '--documents', '--json']).stdout)).to.include({
      count: 3,
      documents: 2,
    });
  });

  it('locate answers each line of a file, with the pattern before its hits', () => {
    const args = ['--patterns', '-', '--context', '0', '--limit', '1'];
    const input = 'ana\n\nx\nas\n';
    expect(run('locate', args, { input }).stdout).to.equal('ana\tin/0\t0\t1\tana\nas\tin/1\t1\t5\tas\n');
    const { hits, count } = JSON.parse(run('locate', [...args, '--json'], { input }).stdout);
    expect([count, ...hits.map((hit) => hit.pattern)]).to.deep.equal([4, 'ana', 'as']);
  });

  it('match lists the maximal matches of a query, or of each document of a file', () => {
    const { stdout, stderr } = run('match', ['xbananas', '--min-length', '3']);
    expect(stdout).to.equal('1\t7\t1\tin/0\t0\t0\n4\t8\t1\tin/1\t1\t3\n');
    expect(stderr).to.include('7 of 8 symbols');
    fs.writeFileSync(at('q.jsonl'), '{"text":"nan?"}\n{"text":""}\n');
    const lines = run('match', ['--queries', at('q.jsonl'), '--min-length', '2'])
      .stdout.trimEnd()
      .split('\n');
    const answers = lines
      .map(JSON.parse)
      .map(({ record, share, matches }) => [record, share, matches.length]);
    expect(answers).to.deep.equal([
      [1, 0.75, 1],
      [2, 0, 0],
    ]);
  });

  it('match answers a query before the next one arrives', async () => {
    const args = ['match', prefix, '--queries', '-', '--format', 'lines', '--min-length', '2'];
    const child = spawn(process.execPath, [CLI, ...args]);
    child.stdin.write('banana\n');
    const [answer] = await once(child.stdout, 'data');
    child.stdin.end();
    expect(JSON.parse(answer)).to.include({ share: 1 });
    await once(child, 'exit');
  });

  it('next, top and extract print rows or text, or one object', () => {
    expect(run('next', ['an']).stdout).to.equal('3\t97\ta\n1\t9\t\\t\n');
    const next = [{ symbol: 10, count: 1 }];
    expect(JSON.parse(run('next', ['xas', '--backoff', '--json']).stdout)).to.deep.include({
      next,
      length: 2,
    });
    expect(run('top', ['--length', '2', '--limit', '1']).stdout).to.match(/^4\tan\tin\/\d\t\d\t\d\n$/);
    expect(run('extract', ['--document', '1', '--start', '1', '--end', '4']).stdout).to.equal('n\ta');
    expect(run('extract', ['--document', '2'])).to.include({ status: 2, stdout: '' });
  });

  for (const symbolBytes of [1, 2]) {
    it(`long excerpts of ${symbolBytes}-byte symbols are printed whole`, async () => {
      const side =
        symbolBytes === 1 ? 'é"\\€'.repeat(4000) : Array.from({ length: 20000 }, (_, i) => 100 + i);
      const [text, mark] = symbolBytes === 1 ? [`${side}-${side}`, '-'] : [[...side, 45, ...side], [45]];
      const content = symbolBytes === 1 ? text : Uint16Array.from(text);
      prefix = await indexOfFiles(at(), { content }, { symbolBytes, lcp: false });
      const args = ['--tokens', '45', '--context', '1000000'];
      const [hit] = JSON.parse(run('locate', [...args, '--json']).stdout).hits;
      expect(hit).to.deep.include({ before: side, match: mark, after: side });
      expect(run('locate', args).stdout.split('\t').at(-1)).to.equal(`${escapeField(String(text))}\n`);
      expect(JSON.parse(run('extract', ['--document', '0', '--json']).stdout).text).to.deep.equal(text);
    });
  }

  it('locate writes BED with strands, and only for records that have names', async () => {
    expect(run('locate', ['a', '--bed']).stderr).to.include('have no names');
    prefix = await indexOfFiles(at(), { 'a.fa': '>chr1 first\nGGAUCCTT\n', 'b.txt': 'AAGG' }, { lcp: false });
    fs.writeFileSync(at('primers.fa'), '>p1\naagg\n>p2\nGGAT\nCC\n>p3\nAAGG\n');
    const { stdout, stderr } = run('locate', ['--patterns', at('primers.fa'), '--bed', '--both-strands']);
    expect(stdout).to.equal('chr1\t4\t8\tp1\t0\t-\nchr1\t0\t6\tp2\t0\t+\nchr1\t4\t8\tp3\t0\t-\n');
    expect(stderr).to.include('left out of the BED: 2');
  });

  it('locate shows the kept fields, and says that a source has changed', async () => {
    const record = '{"id":7,"text":"banana"}\n';
    prefix = await indexOfFiles(at(), { 'a.jsonl': record }, { lcp: false, keep: ['id'] });
    const source = path.join(path.dirname(prefix), 'in', 'a.jsonl');
    fs.utimesSync(source, 1, 1);
    expect(run('locate', ['ban'])).to.include({
      stdout: 'in/a.jsonl:1\t0\t0\tbanana\t{"id":7}\n',
      stderr: '',
    });
    fs.writeFileSync(source, record.replace('7', '8'));
    const { hits, notices } = JSON.parse(run('locate', ['a', '--json', '-q']).stdout);
    expect(hits[0].metadata).to.deep.equal({ id: 7 });
    expect(notices).to.have.length(1);
    expect(notices[0]).to.include('a.jsonl has changed');
  });

  it('export prints its files', () => {
    expect(run('export', ['--to', 'npy', '-o', 'out']).stdout).to.equal('out/sa.npy\n');
  });

  it('escapes what could drive a terminal', () => {
    expect(escapeField('\x1b[2J\x07\x7f\x9b\u202e\\é\n', true)).to.equal(
      '\\x1b[2J\\x07\\x7f\\u009b\\u202e\\\\é\\n',
    );
  });
});
