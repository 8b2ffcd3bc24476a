import fs from 'node:fs';
import { expect } from 'chai';
import { changeInSource, changesInSources } from '../../../dist/engine/format/changed-sources.js';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { build } from '../../../dist/engine/index.js';
import { tiny, useFolder } from '../../support/jobs.js';

describe('the sources of an index', () => {
  const at = useFolder();

  it('count as changed if their content is, and not if they were copied or deleted', async () => {
    const names = ['same', 'copied', 'deleted', 'edited', 'longer'];
    for (const name of names) fs.writeFileSync(at(name), 'banana\n');
    await build(
      names.map((name) => at(name)),
      { output: at('x'), format: 'lines', tuning: tiny() },
    );
    fs.unlinkSync(at('deleted'));
    fs.writeFileSync(at('edited'), 'cabana\n');
    fs.appendFileSync(at('longer'), 's');
    for (const name of ['copied', 'edited']) fs.utimesSync(at(name), 5, 5);
    const table = DocumentTable.open(at('x.docs'));
    const sources = [...table.sources()];
    table.close();
    const changed = sources.filter((source) => changeInSource(source, new Map()));
    expect(changed.map(({ path }) => path)).to.deep.equal([at('edited'), at('longer')]);
    expect(await changesInSources(sources)).to.deep.equal(
      changed.map(({ path }) => `The source ${path} has changed since the build.`),
    );
  });
});
