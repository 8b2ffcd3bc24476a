// Compiles each */kernels/NAME.entry.ts twice: to NAME.wasm, and with assertions to NAME.checked.wasm.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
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

function newestSource(file: string, seen = new Set<string>()): number {
  if (seen.has(file)) return 0;
  seen.add(file);
  const imports = [...readFileSync(file, 'utf8').matchAll(/from '(\.[^']+)'/g)];
  const sources = imports.map(([, target]) => path.join(path.dirname(file), `${target}.ts`));
  return Math.max(modified(file), ...sources.map((source) => newestSource(source, seen)));
}

const entries = ['io', 'algorithms', 'checker', 'engine']
  .filter((folder) => modified(path.join(ROOT, folder)))
  .flatMap((folder) =>
    readdirSync(path.join(ROOT, folder), { recursive: true, encoding: 'utf8' }).map((file) =>
      path.join(folder, file),
    ),
  )
  .filter((file) => file.endsWith('.entry.ts'));

const stale = entries
  .flatMap((entry) =>
    Object.entries(VARIANTS).map(([suffix, flags]) => ({
      entry,
      flags,
      output: path.join(ROOT, 'dist', entry.replace(/\.entry\.ts$/, suffix)),
    })),
  )
  .filter(({ entry, output }) => modified(output) < newestSource(path.join(ROOT, entry)));

// One process for all: the compiler takes longer to warm up than to compile.
for (const { entry, flags, output } of stale) {
  const compiler = await import('assemblyscript/asc');
  const args = [entry, '--baseDir', ROOT, '--outFile', output, ...FLAGS, ...flags];
  const { error } = await compiler.main(args, { stderr: process.stderr });
  if (error) process.exit(1);
}
