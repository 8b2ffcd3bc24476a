// Compiles each */kernels/NAME.entry.ts twice: to NAME.wasm, and with assertions to NAME.checked.wasm.
// It also writes NAME.host.ts, which the rest of the source imports, so it runs before tsc.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Program } from './kernel-bindings.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
// Every module works in the one shared arena, so none has a heap, a stack or data of its own.
const FLAGS = [
  ...['--runtime', 'stub', '--use', 'abort=', '--enable', 'simd,threads'],
  ...['--importMemory', '--sharedMemory', '--noExportMemory'],
  ...['--initialMemory', '1', '--maximumMemory', '65536', '--debug'],
  // We never build for 64-bit addresses, where usize and u32 would differ.
  ...['--disableWarning', '201'],
];
const VARIANTS = { '.wasm': ['-O3', '--noAssert'], '.checked.wasm': ['-O1'] };

const modified = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const outputOf = (entry: string, suffix: string): string =>
  path.join(ROOT, 'dist', entry.replace(/\.entry\.ts$/, suffix));

function newestSource(file: string, seen = new Set<string>()): number {
  if (seen.has(file)) return 0;
  seen.add(file);
  const imports = [...readFileSync(file, 'utf8').matchAll(/from '(\.[^']+)'/g)];
  const sources = imports.map(([, target]) => path.join(path.dirname(file), `${target}.ts`));
  return Math.max(modified(file), ...sources.map((source) => newestSource(source, seen)));
}

const entries = ['io', 'algorithms', 'checker', 'engine']
  .flatMap((folder) =>
    readdirSync(path.join(ROOT, folder), { recursive: true, encoding: 'utf8' }).map((file) =>
      path.join(folder, file),
    ),
  )
  .filter((file) => file.endsWith('.entry.ts'));

// One process for all: the compiler takes longer to warm up than to compile.
for (const entry of entries) {
  const host = path.join(ROOT, entry.replace(/entry\.ts$/, 'host.ts'));
  if (modified(host) >= newestSource(path.join(ROOT, entry)) && modified(outputOf(entry, '.wasm'))) continue;
  const [asc, { bindingsOf }] = await Promise.all([
    import('assemblyscript/asc'),
    import('./kernel-bindings.js'),
  ]);
  let program: Program;
  const transforms = [{ afterInitialize: (parsed: Program) => void (program = parsed) }] as never;
  for (const [suffix, flags] of Object.entries(VARIANTS)) {
    const args = [entry, '--baseDir', ROOT, '--outFile', outputOf(entry, suffix), ...FLAGS, ...flags];
    const { error } = await asc.main(args, { stderr: process.stderr, transforms });
    if (error) process.exit(1);
  }
  writeFileSync(
    host,
    bindingsOf(program!, entry.split(path.sep).join('/'), readFileSync(outputOf(entry, '.wasm'))),
  );
}
