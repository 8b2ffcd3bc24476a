import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { complaintOf, measure } from '../../dist/scripts/bench/measure.js';
import { parsePeers, peerCommand } from '../../dist/scripts/bench/programs.js';
import { rejection, useFolder } from '../support/jobs.js';

const MiB = 2 ** 20;

describe('measuring from outside', function () {
  const at = useFolder();
  const shell = (line, signal) =>
    measure(['sh', '-c', `cd '${at()}'; ${line}`], { folder: at(), inputBytes: MiB, signal });
  const fill = (file) => `head -c ${8 * MiB} /dev/urandom > ${file}`;
  before(function () {
    if (process.platform !== 'linux') this.skip();
  });

  it('counts the I/O of all processes, and the disk with the input', async () => {
    const { ioBytes, peakDiskBytes, exitCode } = await shell(
      `mkdir d; ${fill('a')}; ${fill('d/b')}; truncate -s 1G hole`,
    );
    expect(exitCode).to.equal(0);
    expect(ioBytes / MiB).to.be.within(32, 32.5);
    expect(peakDiskBytes / MiB).to.be.within(17, 17.5);
  });

  it('sees a file that is deleted but open', async () => {
    const { peakDiskBytes } = await shell(`exec 5> gone; rm gone; ${fill('/dev/fd/5')}; sleep 1`);
    expect(peakDiskBytes / MiB).to.be.within(9, 9.5);
  });

  it('adds up the memory of processes that run together', async () => {
    const hog = `'${process.execPath}' -e 'b = Buffer.alloc(${100 * MiB}, 1); setTimeout(() => b, 1500)'`;
    expect((await shell(`${hog} & ${hog}; wait`)).peakMemoryBytes / MiB).to.be.within(200, 400);
  });

  it('reports a failure in its own words', async () => {
    const outcome = await shell('echo first >&2; echo last >&2; exit 7');
    expect([outcome.exitCode, complaintOf(outcome)]).to.deep.equal([7, 'last']);
  });

  it('stops all that it started', async () => {
    const controller = new AbortController();
    // A shell puts off its traps while a command runs in the foreground, but not while it waits.
    const running = rejection(
      shell('(trap "touch stopped; exit" TERM; sleep 50 & touch ready; wait) & wait', controller.signal),
    );
    while (!fs.existsSync(at('ready'))) await setTimeout(10);
    controller.abort(new Error('enough'));
    expect((await running).message).to.equal('enough');
    expect(fs.existsSync(at('stopped'))).to.equal(true);
  });

  it("hands a peer any file's name as one word", async () => {
    const input = `it's $(a) "b" {output} $&`;
    const [peer] = parsePeers([`p=printf '%s|' {input} "{input}" {tmp}/x {mem}`], []);
    const command = peerCommand(peer, { input, output: 'o', tmp: 't t', mem: 5, threads: 1 });
    expect((await measure(command, { folder: at(), inputBytes: 0 })).stdout).to.equal(
      `${input}|${input}|t t/x|5|`,
    );
    expect(() => parsePeers(['sort'], [])).to.throw(/NAME=COMMAND/);
    expect(() => parsePeers(['a=x {input}'], ['a'])).to.throw(/in use/);
  });
});
