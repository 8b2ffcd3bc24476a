// Small indexes: of raw documents with naive arrays, and of files by a real build.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { build } from '../../dist/engine/jobs/build/build.js';
import { emptyTable, TableWriter } from '../../dist/engine/format/table-writer.js';
import { encodeManifest, formatChecksum } from '../../dist/engine/format/manifest.js';
import { Bench } from './task-io.js';
import { anyText, naiveLcp, naiveSuffixArray, pack } from './texts.js';

/** Arbitrary `{ documents, symbolBytes, width }`: a text from `anyText`, cut in a few places or in many. */
export const anyCorpus = (maxLength) =>
  fc
    .tuple(
      anyText(maxLength),
      fc.oneof(...[0, 4, 60].map((most) => fc.array(fc.nat(), { maxLength: most, size: 'max' }))),
      fc.constantFrom(4, 5, 6, 8),
    )
    .map(([{ text, symbolBytes }, cuts, width]) => {
      const ends = [...cuts.map((cut) => cut % (text.length + 1)).sort((a, b) => a - b), text.length];
      return { documents: ends.map((end, i) => text.slice(ends[i - 1] ?? 0, end)), symbolBytes, width };
    });

/** Writes the index of `documents`, which are arrays of symbols, in a new folder. Returns its prefix. */
export async function indexOf(parent, { documents, symbolBytes = 1, width = 5, lcp = false, bwt = false }) {
  const folder = fs.mkdtempSync(path.join(parent, 'index'));
  const prefix = path.join(folder, 'x');
  const io = new Bench(folder).task(2 ** 22);
  const one = documents.length === 1;
  const text = one ? documents[0] : documents.flatMap((d) => [...d, 256 ** symbolBytes - 1]);
  const sa = naiveSuffixArray(text);
  const save = (name, bytes) => {
    fs.writeFileSync(path.join(folder, name), bytes);
    const at = io.arena.allocate(bytes.length);
    io.arena.bytes(at, bytes.length).set(bytes);
    const checksum = formatChecksum(BigInt.asUintN(64, io.ioKernel.checksum(at, bytes.length, 0n)));
    return { path: name, size: bytes.length, checksum };
  };
  const files = {
    text: save(one ? 'x' : 'x.text', pack(text, symbolBytes)),
    sa: save(`x.sa${width}`, pack(sa, width)),
  };
  if (lcp) files.lcp = save(`x.lcp${width}`, pack(naiveLcp(text, sa), width));
  if (bwt)
    files.bwt = save(
      'x.bwt',
      pack(
        sa.map((p) => text[p - 1] ?? 0),
        symbolBytes,
      ),
    );
  if (!one) {
    const table = new TableWriter(io, emptyTable(`${prefix}.docs`, parent));
    documents.forEach(({ length }, i) => {
      table.addDocument(length, 1);
      table.endSource({ path: `in/${i}`, format: 'raw', separator: 'none', firstDocument: i, documents: 1 });
    });
    table.finish(symbolBytes, {});
    files.docs = save('x.docs', fs.readFileSync(`${prefix}.docs`));
  }
  const inverse =
    bwt && text.length > 0 ? { primaryIndex: sa.indexOf(0), lastSymbol: text.at(-1) } : undefined;
  fs.writeFileSync(
    `${prefix}.manifest`,
    encodeManifest({
      n: text.length,
      symbolBytes,
      width,
      options: one ? { separator: 'none' } : {},
      files,
      bwt: inverse,
    }),
  );
  return prefix;
}

/** Writes `files`, by name, in a new folder's `in`, and builds their index. Returns its prefix. */
export async function indexOfFiles(parent, files, options = {}) {
  const folder = fs.mkdtempSync(path.join(parent, 'index'));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, 'in', name)), { recursive: true });
    fs.writeFileSync(path.join(folder, 'in', name), content);
  }
  const settings = { lcp: true, tuning: { inline: true }, ...options, output: path.join(folder, 'x') };
  return (await build(path.join(folder, 'in'), settings)).prefix;
}
