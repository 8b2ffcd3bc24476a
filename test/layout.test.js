// Rules of docs/contributing.md that a linter cannot see in one file.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const sources = ['algorithms', 'checker', 'datasets', 'engine', 'io', 'scripts']
  .flatMap((top) => fs.readdirSync(ROOT + top, { recursive: true }).map((file) => path.join(top, file)))
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.host.ts'));

function importsOf(file) {
  const targets = fs.readFileSync(ROOT + file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+?)(?:\.js)?'/g);
  return [...targets]
    .map(([, target]) => path.join(path.dirname(file), `${target}.ts`))
    .filter((target) => sources.includes(target));
}

describe('the source', () => {
  it('has at most 20 files in a folder', () => {
    const folders = sources.map((file) => path.dirname(file));
    const crowded = [...new Set(folders)].filter(
      (folder) => folders.filter((other) => other === folder).length > 20,
    );
    expect(crowded).to.deep.equal([]);
  });

  it('has no circle of imports, not even of types', () => {
    const [seen, circles] = [new Set(), []];
    function visit(file, trail) {
      if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
      if (seen.has(file)) return;
      seen.add(file);
      for (const target of importsOf(file)) visit(target, [...trail, file]);
    }
    for (const file of sources) visit(file, []);
    expect(importsOf('engine/index.ts')).to.include('io/errors.ts');
    expect(circles).to.deep.equal([]);
  });
});
