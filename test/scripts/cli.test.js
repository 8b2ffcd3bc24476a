import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { expect } from 'chai';
import { CLI, suffixmill, useFolder } from '../support/jobs.js';

describe('every command', () => {
  const at = useFolder();

  it("escapes a name's control characters in a message", () => {
    const { stderr, status } = suffixmill(['build', at('a\x1b]0;b\x07\u009b')]);
    expect(status).to.equal(2);
    expect(stderr).to.include('a\\u001b]0;b\\u0007\\u009b');
  });

  it('has its notices in --json, also with --quiet', () => {
    const { stdout } = suffixmill(['build', '-', '-o', at('x'), '--dry-run', '--json', '-q'], {
      input: 'banana',
    });
    expect(JSON.parse(stdout).notices).to.include('The plan counts standard input as empty.');
  });

  it('stops on SIGUSR1, and opens no debugger', async () => {
    const child = spawn(process.execPath, [CLI, 'build', '-', '-o', at('x')]);
    let stderr = '';
    child.stderr.on('data', (text) => (stderr += text));
    // It has begun once it takes more than a pipe holds.
    await new Promise((resolve) => child.stdin.write(Buffer.alloc(2 ** 20, 'ab'), resolve));
    child.kill('SIGUSR1');
    const more = setInterval(() => child.stdin.write('ab'), 50);
    child.stdin.on('error', () => {});
    const [code] = await once(child, 'close').finally(() => clearInterval(more));
    expect(stderr)
      .to.match(/^suffixmill: Stopped by SIGUSR1/m)
      .and.not.match(/debugger/i);
    expect(code).to.equal(138);
    expect(fs.existsSync(at('x.manifest'))).to.equal(false);
  });
});
