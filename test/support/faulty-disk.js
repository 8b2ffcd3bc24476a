// Stands between the product and `fs` for the files under one folder. It makes one operation fail,
// and knows what has been synced, so that it can show the folder as a power cut would leave it.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';

const BY_PATH = ['open', 'readFile', 'writeFile', 'rename', 'unlink', 'rm', 'rmdir', 'mkdir', 'truncate'];
const QUERIES = ['stat', 'lstat', 'statfs', 'readdir'];
const BY_DESCRIPTOR = ['read', 'write', 'fstat', 'close'];
const IN_BACKGROUND = ['unlink', 'truncate', 'rename'];
const { SUFFIXMILL_FAULTS, SUFFIXMILL_SEED = 1 } = process.env;
const real = { ...fs };
const realPromises = { ...fs.promises };

const systemError = (code, syscall, file) =>
  Object.assign(new Error(`${code}: injected failure, ${syscall} '${file}'`), { code, syscall, path: file });

export function randomNumbers(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed: Number(SUFFIXMILL_SEED) + seed, numRuns: 256 });
  let next = 0;
  return (below) => numbers[next++ % numbers.length] % below;
}

/** A seeded choice from every kind of operation on every kind of file, and all that publishes an index. */
export function choose(operations, isEligible) {
  const indexes = [...operations.keys()].filter((at) => isEligible(operations[at]));
  if (SUFFIXMILL_FAULTS === 'all') return indexes;
  const kinds = new Map();
  for (const at of indexes) {
    const { name, file } = operations[at];
    const kind = `${name} ${/\.\d+\.\d+$/.test(file) ? 'part' : path.basename(file)}`;
    kinds.set(kind, [...(kinds.get(kind) ?? []), at]);
  }
  const random = randomNumbers(0);
  const publishing = operations.findIndex(({ file }) => file.endsWith('new-x.manifest'));
  const changes = (at) =>
    publishing >= 0 && at >= publishing && /rename|sync|unlink|rm|write/.test(operations[at].name);
  const some = [...kinds.values()].flatMap((all) =>
    Array.from({ length: Math.ceil(all.length / 100) }, () => all[random(all.length)]),
  );
  return [...new Set([...some, ...indexes.filter(changes)])].sort((a, b) => a - b);
}

export class FaultyDisk {
  /** What was done, in order: `{ name, file }`. */
  operations = [];
  #nodes = new Map();
  #descriptors = new Map();
  #isInside = false;
  #linked = 0;

  /** `vault` keeps every file that ever was, by a link. `fault` is `{ at, kind }`, with "error", "short" or "crash". */
  constructor(root, vault, fault = {}) {
    Object.assign(this, { root, vault, fault });
    real.mkdirSync(vault);
    for (const name of ['', ...real.readdirSync(root, { recursive: true })])
      this.#adopt(path.join(root, name));
    for (const file of this.#nodes.keys()) this.#sync(file);
  }

  /** Runs `body` with this disk in place. */
  async during(body) {
    const names = [...BY_PATH, ...QUERIES, ...BY_DESCRIPTOR];
    for (const name of names) fs[`${name}Sync`] = (...args) => this.#call(name, args);
    fs.promises.open = async (file, ...rest) =>
      Object.assign(await realPromises.open(file, ...rest), { sync: async () => this.#call('sync', [file]) });
    for (const name of IN_BACKGROUND) fs.promises[name] = async (...args) => this.#call(name, args);
    try {
      return await body();
    } finally {
      for (const name of names) fs[`${name}Sync`] = real[`${name}Sync`];
      for (const name of ['open', ...IN_BACKGROUND]) fs.promises[name] = realPromises[name];
    }
  }

  /** Each file and folder goes back to its last sync, unless `survives()` says that the disk had caught up. */
  cutPower(survives) {
    const listings = new Map(
      [...this.#nodes].map(([file, node]) => [node, node.link ?? this.#listing(file)]),
    );
    const rebuild = (folder, node) => {
      for (const [name, child] of (survives() && listings.get(node)) || node.synced || []) {
        const file = path.join(folder, name);
        if (!child.link) {
          real.mkdirSync(file, { mode: 0o700 });
          rebuild(file, child);
          continue;
        }
        real.linkSync(child.link, file);
        const [now, synced = Buffer.alloc(0)] = [real.readFileSync(file), child.synced];
        if (now.equals(synced) || survives()) continue;
        // A file's size may reach the disk before its bytes do.
        real.writeFileSync(file, survives() ? Buffer.concat([synced], now.length) : synced);
      }
    };
    for (const name of real.readdirSync(this.root))
      real.rmSync(path.join(this.root, name), { recursive: true });
    rebuild(this.root, this.#nodes.get(this.root));
  }

  #call(name, args) {
    const file = this.#descriptors.get(args[0]) ?? args[0];
    const perform = () => (name === 'sync' ? this.#sync(file) : real[`${name}Sync`](...args));
    if (this.#isInside || typeof file !== 'string' || !file.startsWith(this.root)) return perform();
    this.#isInside = true;
    try {
      const { at, kind } = this.fault;
      const index = this.operations.push({ name, file }) - 1;
      if (name === 'close') this.#descriptors.delete(args[0]);
      const fails = kind === 'crash' ? index >= at : index === at && kind === 'error';
      if (index === at && ['read', 'write'].includes(name)) args[3] = Math.ceil(args[3] / 2);
      if (index === at && name === 'writeFile') args[1] = args[1].slice(0, args[1].length / 2);
      // A write that fails may have got halfway, and a descriptor is closed whatever the answer.
      const isDone = !fails || name === 'close' || (index === at && name.startsWith('write'));
      const result = isDone ? perform() : undefined;
      if (isDone) this.#follow(name, file, args[1], result);
      if (fails) throw systemError(/write|mkdir/.test(name) ? 'ENOSPC' : 'EIO', name, file);
      return result;
    } finally {
      this.#isInside = false;
    }
  }

  #follow(name, file, target, result) {
    if (name === 'open') this.#descriptors.set(result, file);
    if (['open', 'writeFile', 'mkdir'].includes(name) && !this.#nodes.has(file)) this.#adopt(file);
    const node = this.#nodes.get(file);
    if (['rename', 'unlink', 'rm', 'rmdir'].includes(name)) this.#nodes.delete(file);
    if (name === 'rename') this.#nodes.set(target, node);
  }

  #adopt(file) {
    const link = real.statSync(file).isFile() ? path.join(this.vault, `${this.#linked++}`) : undefined;
    if (link) real.linkSync(file, link);
    this.#nodes.set(file, { link });
  }

  #listing(folder) {
    return real.readdirSync(folder).map((name) => [name, this.#nodes.get(path.join(folder, name))]);
  }

  #sync(file) {
    // Streams write past the functions that are replaced.
    if (!this.#nodes.has(file) && real.existsSync(file)) this.#adopt(file);
    const node = this.#nodes.get(file);
    if (!node) throw systemError('ENOENT', 'open', file);
    node.synced = node.link ? real.readFileSync(file) : this.#listing(file);
  }
}
