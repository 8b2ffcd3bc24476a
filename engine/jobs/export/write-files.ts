// Writes an export's files in the staging folder. Each is a phase of one job, so a stopped export
// goes on after its last whole file, or within the sort of a table.
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import type { TextFile } from '../../../algorithms/text.js';
import { largest, MiB, sum } from '../../../io/numbers.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { appendingTo, type Extent } from '../../corpus/write/output-files.js';
import { gathered, type Piece } from '../../corpus/write/pieces.js';
import { ENTRY_WIDTHS } from '../../format/input-file.js';
import { readBack } from '../../format/whole-files.js';
import type { JobStats, Progress } from '../../options/options.js';
import type { Job } from '../../runtime/job.js';
import { onThreads, type TunedOptions } from '../../runtime/resources.js';
import type { Run } from '../../store/run.js';
import { arraySettings, type ArraySettings } from '../build/settings.js';
import type { ExportedFile, TableFile, Tools } from './layout.js';
import { packedBytes, Repacker } from './repack.js';

const CHUNK_BYTES = MiB / 4;
/** Sorting a byte takes about as long as copying this many. */
const SORT_COST = 40;

const isTable = (file: ExportedFile): file is TableFile => 'text' in file;

const sizeOf = (file: ExportedFile): number =>
  isTable(file) ? packedBytes(file.length, file.shape) : file.size;

const costOf = (file: ExportedFile): number =>
  1 + sizeOf(file) + (isTable(file) ? SORT_COST * file.text.size : 0);

const textOf = ({ length, symbolBytes }: TableFile, file: string): TextFile => ({
  path: file,
  length,
  symbolBytes,
});

const settingsOf = (table: TableFile): ArraySettings =>
  arraySettings(
    { width: ENTRY_WIDTHS.find((width) => 8 * width >= table.shape.bits) },
    textOf(table, table.text.name),
  );

/** The text that is sorted in place of a table's own, and its suffix array before it gets the table's width. */
const tempFilesOf = (run: Run, { name }: TableFile): string[] =>
  ['text', 'sa'].map((kind) => path.join(run.scratch, `${name}.${kind}`));

/** Refuses, before any work, a table that the budget cannot sort. */
async function planTables(tables: readonly TableFile[], options: TunedOptions) {
  if (tables.length === 0) return { options, sortBytes: 0 };
  const { planArrays } = await import('../build/plan.js');
  const plans = tables.map((table) => planArrays(textOf(table, table.text.name), settingsOf(table), options));
  const threads = plans.reduce((least, plan) => Math.min(least, plan.threads), Infinity);
  const sortBytes = largest(
    plans.map((plan, i) => plan.peakDiskBytes - tables[i].text.size - sizeOf(tables[i])),
  );
  return { options: onThreads(options, threads), sortBytes };
}

class FileWriter {
  private readonly tools: Tools;
  private readonly gather = gathered(Buffer.alloc(CHUNK_BYTES));

  constructor(
    private readonly run: Run,
    private readonly job: Job,
    private readonly totalCost: number,
    /** Told of progress within a phase, as a share of the whole job. */
    private readonly advance: (share: number) => void,
  ) {
    this.tools = { counters: job.files.counters, repacker: new Repacker() };
  }

  write(workspace: Workspace, file: ExportedFile): Promise<Extent> {
    return isTable(file)
      ? this.table(workspace, file)
      : this.stream(this.run.pathOf(file.name), file.pieces(this.tools), file.size);
  }

  private async stream(file: string, pieces: Iterable<Piece>, size: number): Promise<Extent> {
    const { job, run, advance, totalCost } = this;
    const extent = { size: 0, checksum: 0n };
    async function* paced(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
      for await (const chunk of chunks) {
        yield chunk;
        await setImmediate();
        run.options.signal?.throwIfAborted();
        advance(Math.min(size, extent.size) / totalCost);
      }
    }
    fs.rmSync(file, { force: true });
    await pipeline(this.gather([pieces]), paced, appendingTo(file, extent, job.files.counters));
    return extent;
  }

  private async table(workspace: Workspace, table: TableFile): Promise<Extent> {
    const { run, job, tools } = this;
    const { length, sortedAs } = table;
    const [output, settings] = [run.pathOf(table.name), settingsOf(table)];
    const { width } = settings;
    const [tempText, tempSa] = tempFilesOf(run, table);
    const text = sortedAs ? tempText : run.pathOf(table.text.name);
    const { bits, header, scale = 1 } = table.shape;
    const sa = bits === 8 * width && scale === 1 && !header ? output : tempSa;
    const share = (bytes: number): number => bytes / costOf(table);
    const { buildArrays } = await import('../build/arrays.js');

    const copy = sortedAs && (await workspace.phase('', 0, () => this.stream(text, sortedAs(tools), 0)));
    const checksum = await workspace.phase('', share(SORT_COST * table.text.size), async (inner) => {
      await buildArrays({ ...job, workspace: inner }, textOf(table, text), settings, { sa });
      return job.writtenChecksum(sa);
    });
    const sorted = { size: length * width, checksum };
    if (sa === output) return sorted;
    await readBack(job, { sa: { path: sa, ...sorted }, text: copy && { path: text, ...copy } });
    const read = (position: number, target: Uint8Array): void => job.files.read(sa, position, target);
    const repacking = { ...table.shape, length, width };
    return this.stream(output, tools.repacker.chunks(read, repacking), sizeOf(table));
  }
}

/** Writes the files, and reads them back. */
export async function writeFiles(
  run: Run,
  files: readonly ExportedFile[],
  inputBytes: number,
): Promise<JobStats> {
  const plan = await planTables(files.filter(isTable), run.options);
  const totalCost = sum(files.map(costOf));
  let last: Progress | undefined;
  const onProgress = (progress: Progress): void => run.options.onProgress?.((last = progress));
  const advance = (share: number): void =>
    last && run.options.onProgress?.({ ...last, fraction: Math.min(1, last.fraction + share) });
  const diskTarget = sum(files.map(sizeOf)) + plan.sortBytes;
  const part = { options: { ...plan.options, onProgress }, inputBytes, diskTarget };
  const { stats } = await run.job(part, async (job) => {
    const writer = new FileWriter(run, job, totalCost, advance);
    const written: Record<string, Extent & { path: string }> = {};
    for (const file of files) {
      const title = isTable(file) ? 'sort' : 'export';
      const extent = await job.workspace.phase(title, costOf(file) / totalCost, (inner) =>
        writer.write(inner, file),
      );
      written[file.name] = { ...extent, path: run.pathOf(file.name) };
      if (isTable(file)) for (const temp of tempFilesOf(run, file)) job.dropOutput(temp);
    }
    await readBack(job, written);
  });
  return stats;
}
