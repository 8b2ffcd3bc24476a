import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { build, buildShards, clean, info, openIndex, planShards } from '../../../dist/engine/index.js';
import { forAll, rejection, suffixmill, useFolder } from '../../support/jobs.js';
import { expectSameAnswers, records, writeFiles } from './support.js';

describe('an update of a sharded index', () => {
  const at = useFolder();
  const quick = { tuning: { inline: true } };
  const shard = (options, inputs = at('in')) =>
    buildShards(inputs, { ...quick, output: at('x'), ...options });
  const update = (options, inputs) => shard({ update: true, ...options }, inputs);
  const whole = async (options) =>
    (await build(at('in'), { ...quick, output: at('whole'), force: true, ...options })).prefix;
  /** Each is 8 bytes, so two share a shard of 20. */
  const write = (...names) =>
    writeFiles(at('in'), Object.fromEntries(names.map((n) => [`${n}.lines`, `${n} grind\n`])));
  const textsOf = (shards) => shards.map(({ prefix }) => fs.readFileSync(`${prefix}.text`, 'latin1'));
  const stampsOf = (shards) => shards.map(({ prefix }) => fs.statSync(`${prefix}.sa5`).mtimeMs);
  const shardFiles = ({ prefix }) =>
    fs.readdirSync(path.dirname(prefix)).filter((name) => name.endsWith('.sa5'));
  const messageOf = async (promise) => (await rejection(promise)).message;

  it('builds only the shards that a new, changed or removed file falls into', async () => {
    write(...'bcdfghijkl');
    const { shards: before } = await shard({ shardSize: 20 });
    const stamps = stampsOf([before[0], before[4]]);
    write('a', 'e', 'm');
    fs.writeFileSync(at('in', 'h.lines'), 'H ground\n');
    for (const name of 'ij') fs.rmSync(at('in', `${name}.lines`));
    expect(await planShards(at('in'), { ...quick, output: at('x'), update: true })).to.include({
      keptShards: 2,
      shardCount: 5,
    });
    expect(await messageOf(shard({ shardSize: 20 }))).to.include('--update');

    const { shards, keptShards } = await update();
    const letters = textsOf(shards).map((text) => text.replace(/ gr\w+./gs, ''));
    expect(letters).to.deep.equal(['a', 'bc', 'de', 'fg', 'H', 'kl', 'm']);
    expect([keptShards, stampsOf([shards[1], shards[5]])]).to.deep.equal([2, stamps]);
    expect(shardFiles(shards[0])).to.have.length(7);
    await expectSameAnswers(at('x'), await whole(), ['gr', 'H', 'i g']);
    expect(await update()).to.include({ keptShards: 7, complete: true });
  });

  it('answers as a fresh build does, whatever the changes', () => {
    const state = fc.array(fc.option(fc.nat(2), { freq: 3 }), { minLength: 5, maxLength: 5 });
    return forAll([fc.array(state, { minLength: 3, maxLength: 3 })], 2, async (states) => {
      for (const name of fs.readdirSync(at())) fs.rmSync(at(name), { recursive: true });
      writeFiles(at('in'), { '2a.jsonl': records(7, 2) });
      for (const [round, versions] of states.entries()) {
        for (const [i, version] of versions.entries()) {
          if (version === states[round - 1]?.[i]) continue;
          if (version === null) fs.rmSync(at('in', `${i}.jsonl`), { force: true });
          else writeFiles(at('in'), { [`${i}.jsonl`]: records(1 + i + version, [2, 5, 25][version]) });
        }
        await update({ shardSize: 700 });
        await expectSameAnswers(at('x'), await whole());
      }
    });
  });

  it('answers from the old shards until the new ones are whole, and loses only those to clean', async () => {
    write('a', 'b', 'c');
    const { shards } = await shard({ shardSize: 20 });
    const old = await whole();
    fs.rmSync(at('in', 'a.lines'));
    write('d', 'e', 'f');
    const stop = new AbortController();
    const onProgress = ({ phase }) => phase.startsWith('shard 4') && stop.abort(new Error('Stop.'));
    await rejection(update({ signal: stop.signal, onProgress }));
    expect(await info(at('x'))).to.include({ complete: false });
    await expectSameAnswers(at('x'), old, ['grind']);
    expect(await clean(at('x'))).to.include({ removed: true });
    expect(shardFiles(shards[0])).to.have.length(2);
    expect(await info(at('x'))).to.include({ complete: true });
    await expectSameAnswers(at('x'), old, ['grind']);
    expect(await update()).to.include({ keptShards: 1 });
    await expectSameAnswers(at('x'), await whole(), ['grind']);
  });

  it('takes over the options that are left out, and refuses others', async () => {
    writeFiles(at('in'), { 'a.jsonl': '{"text":"wrong","body":"right"}\n' });
    await shard({ shardSize: '1K', field: 'body', lcp: true });
    writeFiles(at('in'), { 'b.jsonl': '{"text":"wrong","body":"right too"}\n' });
    expect(await messageOf(update({ field: 'text' }))).to.include('built with --field body');
    expect(await messageOf(update({ bwt: true }))).to.include('built without --bwt');
    const { status, stdout, stderr } = suffixmill(['build', at('in'), '-o', at('x'), '--update', '--json']);
    expect(status, stderr).to.equal(0);
    const { shards, keptShards } = JSON.parse(stdout);
    expect([keptShards, fs.existsSync(`${shards[1].prefix}.lcp5`)]).to.deep.equal([1, true]);
    await expectSameAnswers(at('x'), await whole({ field: 'body' }), ['right', 'wrong']);
  });

  it('does not drop an input that was only not named', async () => {
    write('a', 'b');
    await shard({ shardSize: 20 }, [at('in', 'a.lines')]);
    expect(await messageOf(update({}, [at('in', 'b.lines')]))).to.match(/a.lines, which still exists/);
    expect(await update()).to.include({ keptShards: 1 });
    await update({ force: true }, [at('in', 'b.lines')]);
    const index = await openIndex(at('x'));
    expect([index.count('a g'), index.count('b g')]).to.deep.equal([0, 1]);
    index.close();
  });

  it('is refused where there is no sharded index', async () => {
    write('a');
    expect(await messageOf(update())).to.include('give --shard-size');
    expect(await messageOf(update({ output: await whole(), shardSize: 20 }))).to.include('is not sharded');
  });
});
