import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { escapeField } from '../../dist/scripts/cli/result-stream.js';
import { indexOf } from '../support/indexes.js';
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
    expect(run('count', ['--hex', '616E', '--json']).stdout).to.equal('{"count":4}\n');
    expect(run('count', ['--tokens', '97,115']).stdout).to.equal('1\n');
  });

  it('count answers each line of a file', () => {
    fs.writeFileSync(at('patterns'), Buffer.from('\ufeffana\r\n\r\nx\r\nb', 'utf16le'));
    expect(run('count', ['--patterns', at('patterns')]).stdout).to.equal('3\n\n0\n1\n');
    const { stdout } = run('count', ['--patterns', '-', '--hex', '--json'], { input: '\ufeff62\n' });
    expect(JSON.parse(stdout)).to.deep.equal({ counts: [{ pattern: '62', count: 1 }] });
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

  it('dedup prints the ranges, or writes the corpus and reports the share', () => {
    expect(run('dedup', ['--min-length', '3', '-q']).stdout).to.equal('in/0\t0\t3\t6\nin/1\t1\t3\t6\n');
    const { ranges, share } = JSON.parse(
      run('dedup', ['--min-length', '3', '--remove-all', '--json']).stdout,
    );
    expect([ranges.map(({ start }) => start), share]).to.deep.equal([[1, 3], 8 / 14]);
    expect(run('dedup', ['--min-length', '3', '-o', 'out']).stdout).to.include('6 of 14 symbols (42.86%)');
  });

  it('dedup writes what the index has of standard input, and says so', () => {
    const input = '{"id":1,"text":"abcabc"}\n';
    suffixmill(['build', '-', '--format', 'jsonl', '-o', at('piped')], { input });
    const { stderr } = suffixmill(['dedup', at('piped'), '--min-length', '3', '-o', at('out')]);
    expect(stderr).to.include('text field alone');
    expect(fs.readFileSync(at('out'), 'utf8')).to.equal('{"text":"abc"}\n');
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
