// One run of a build: reads the inputs, computes the arrays, reads them back and publishes the index.
import path from 'node:path';
import type { TextFile } from '../../../algorithms/text.js';
import { writeCorpus, type Corpus, type WrittenCorpus } from '../../corpus/index.js';
import { openText, type EntryWidth, type SymbolBytes } from '../../format/input-file.js';
import { checkIndexOutputs, staleFiles, strayArrays } from '../../format/own-files.js';
import type { ByRole } from '../../format/pages.js';
import { readBack, sumFiles, type SummedFile } from '../../format/whole-files.js';
import { stageIndex } from '../../format/write-index.js';
import type { JobStats } from '../../options/options.js';
import type { Job } from '../../runtime/job.js';
import { onThreads } from '../../runtime/resources.js';
import { shown } from '../../store/names.js';
import { runResumable } from '../../store/resumable.js';
import type { Run } from '../../store/run.js';
import { buildArrays, type Arrays } from './arrays.js';
import { indexPaths, outputsOf, type IndexPaths } from './index-layout.js';
import { InputWatch } from './input-watch.js';
import type { TunedBuildOptions } from './options.js';
import { planArrays, type BuildPlan } from './plan.js';
import { BuildProgress } from './progress.js';
import { arraySettings, recordedSettings, type ArraySettings } from './settings.js';
import { checkSpace } from './space.js';

/** A build planned at less than this is cheaper to repeat after a power cut than to sync. */
const DURABLE_FROM_SECONDS = 600;
/**
 * How far below its planned peak a build aims, as a multiple of the text. It must cover what is written
 * between two checkpoints (job.ts). More would leave too little room to cut temp files seldom.
 */
const DISK_MARGIN = 0.2;
const DOCUMENT_ARRAY_SHARE = 0.2;

export interface BuildResult {
  readonly prefix: string;
  /** The text's length in symbols. */
  readonly n: number;
  readonly symbolBytes: SymbolBytes;
  readonly width: EntryWidth;
  /** Where there is a document table: its documents, and the bad records that were left out. */
  readonly documents?: number;
  readonly skipped?: number;
  readonly files: IndexPaths;
  /** The texts that the recursion sorted, from the input down. */
  readonly levels: Arrays['levels'];
  /** Of this run alone, if it went on from another. */
  readonly stats: JobStats;
}

export interface BuildSetting {
  readonly corpus: Corpus;
  /** This and `plainFile` are absolute. */
  readonly prefix: string;
  readonly plainFile?: string;
  readonly options: TunedBuildOptions;
  /** For the text as far as it can be foreseen. None if that is too uncertain to refuse by. */
  readonly foreseen?: BuildPlan;
}

type BuildRun = Run<TunedBuildOptions>;

export class IndexBuild {
  private readonly settings: ArraySettings;
  private readonly paths: IndexPaths;
  private readonly watch: InputWatch;
  private readonly inputs: string[];
  private readonly progress: BuildProgress;
  /** Standard input cannot be read a second time. */
  private piped?: WrittenCorpus;
  /** Whether an earlier run, or an earlier attempt of this one, has left the text. */
  private inheritsText = false;

  constructor(private readonly setting: BuildSetting) {
    const { corpus, prefix, plainFile, options } = setting;
    this.settings = arraySettings(options);
    this.paths = indexPaths(prefix, this.settings, plainFile);
    this.watch = new InputWatch(corpus, plainFile);
    this.inputs = corpus.walk.inputs.map((input) => input.path);
    this.progress = new BuildProgress(plainFile === undefined);
  }

  run(): Promise<BuildResult> {
    const { settings, inputs } = this;
    const { prefix, options } = this.setting;
    const outputs = outputsOf(this.paths);
    return runResumable(
      {
        command: 'build',
        prefix,
        input: this.watch,
        settings,
        options,
        checkOutputs: () => checkIndexOutputs(prefix, { outputs, inputs, force: options.force }),
        fingerprint: async (run) => (await this.writeText(run)).text.checksum,
      },
      (run) => this.build(run),
    );
  }

  private async makeRoom(run: BuildRun, plan?: BuildPlan): Promise<void> {
    const { corpus, plainFile, options } = this.setting;
    if (!plan || options.spaceCheck === false) return;
    const textBytes = plan.n * corpus.settings.symbolBytes;
    await checkSpace(run.staging, run.scratch, { plan, textBytes, writesText: plainFile === undefined });
  }

  private async writeText(run: BuildRun): Promise<WrittenCorpus> {
    const { corpus, prefix, foreseen } = this.setting;
    const earlier = this.piped ?? run.saved<WrittenCorpus>('text');
    this.inheritsText = earlier !== undefined;
    if (earlier) return earlier;
    // Past the reading, the text's true size is the better guide.
    if (!run.saved('arrays')) await this.makeRoom(run, foreseen);
    const [textPath, docsPath] = [run.pathOf(this.paths.text), run.pathOf(this.paths.docs!)];
    const files = { prefix, textPath, docsPath, workFolder: path.join(run.staging.folder, 'corpus') };
    const { writeText = writeCorpus, onProgress } = run.options;
    const written = await writeText(corpus, files, {
      ...run.options,
      run,
      onProgress: this.progress.reading(onProgress),
    });
    await this.watch.confirm(run.staging.signal);
    this.progress.noteReading(written);
    if (corpus.identity !== undefined) await run.save('text', written, [textPath, docsPath]);
    else {
      run.irreplaceable.push(textPath, docsPath);
      this.piped = written;
    }
    return written;
  }

  private async build(run: BuildRun): Promise<BuildResult> {
    const { paths, settings, progress } = this;
    const { corpus, prefix, plainFile } = this.setting;
    const written = plainFile === undefined ? await this.writeText(run) : undefined;
    if (written) run.identify(written.text.checksum);
    const { symbolBytes } = corpus.settings;
    const text = written
      ? { path: run.pathOf(paths.text), length: written.text.size / symbolBytes, symbolBytes }
      : openText(plainFile!, symbolBytes);
    const { result: arrays, stats } = await this.computeArrays(run, text, written);
    await this.watch.confirm(run.staging.signal);

    const { width } = settings;
    const options = { ...recordedSettings(settings), ...(written ?? corpus).options };
    const shape = { n: text.length, symbolBytes, width };
    await stageIndex(run.staging, prefix, { ...shape, options, bwt: arrays.bwt, files: arrays.files, paths });
    const result = {
      prefix,
      ...shape,
      ...(written && { documents: written.documents, skipped: written.skipped }),
      files: paths,
      levels: arrays.levels,
      stats: progress.stats(stats),
    };
    const outputs = outputsOf(paths);
    await run.publish(outputs, result, { stale: staleFiles(prefix, outputs, this.inputs) });
    for (const file of strayArrays(prefix, outputs)) {
      run.options.onNotice?.(`${shown(file)} is not part of this index, and may belong to another text.`);
    }
    return { ...result, stats: progress.stats(stats) };
  }

  /** Reads the user's own file, which is the text. */
  private async readInPlace(run: BuildRun, job: Job, text: TextFile): Promise<SummedFile> {
    const file = { path: text.path, size: text.length * text.symbolBytes };
    const read = await job.aside('checksum', (workspace) => sumFiles(workspace, { text: file }, run.scratch));
    return read.text!;
  }

  private async computeArrays(
    run: BuildRun,
    text: TextFile,
    written?: WrittenCorpus,
  ): Promise<{ result: Arrays & { files: ByRole<SummedFile> }; stats: JobStats }> {
    const { paths, watch } = this;
    const options = {
      ...run.options,
      tuning: { deferDeletion: run.options.keepTemp, ...run.options.tuning },
      onProgress: this.progress.arrays(run.options.onProgress),
    };
    const settings = arraySettings(options, text);
    const plan = planArrays(text, settings, options);
    await this.makeRoom(run, plan);

    const inputBytes = text.length * text.symbolBytes;
    const staged = (file: string | undefined, size: number): { path: string; size: number } | undefined =>
      file === undefined ? undefined : { path: run.pathOf(file), size };
    const arrayBytes = text.length * settings.width;
    const sa = staged(paths.sa, arrayBytes)!;
    const lcp = staged(paths.lcp, arrayBytes);
    const bwt = staged(paths.bwt, inputBytes);
    const da = staged(paths.da, arrayBytes);
    const corpusFiles = written && {
      text: { ...written.text, path: text.path },
      docs: { ...written.docs, path: run.pathOf(paths.docs!) },
    };
    const part = {
      name: 'arrays',
      options: onThreads(options, plan.threads),
      inputBytes,
      diskTarget: plan.peakDiskBytes - (1 + DISK_MARGIN) * inputBytes,
      durable: plan.seconds >= DURABLE_FROM_SECONDS,
    };
    return run.job(part, async (job) => {
      // Not sooner, so that a refusal stands alone. A parsed corpus has said this while it was read.
      if (!run.resumes && !written)
        this.setting.corpus.notices.forEach((notice) => options.onNotice?.(notice));
      const inPlace = written ? undefined : await this.readInPlace(run, job, text);
      if (inPlace) run.identify(inPlace.checksum);
      // Damage that came between two runs should not cost a whole sort to find.
      if (corpusFiles && this.inheritsText) await readBack(job, corpusFiles);
      job.files.counters.add('held', written?.docs.size ?? 0);
      const stringSet = settings.stringSet ? await import('./string-set.js') : undefined;
      await stringSet?.confirmStringSet(job, text, corpusFiles!.docs.path, path.dirname(this.setting.prefix));
      const arrays = await job.workspace.phase('', da ? 1 - DOCUMENT_ARRAY_SHARE : 1, (workspace) =>
        buildArrays({ ...job, workspace }, text, settings, { sa: sa.path, lcp: lcp?.path, bwt: bwt?.path }),
      );
      if (da)
        await stringSet!.writeDocumentArray(
          job,
          { text, sa: { ...sa, width: settings.width } },
          da.path,
          DOCUMENT_ARRAY_SHARE,
        );
      run.confirmInput();
      if (watch.isInDoubt && (await this.readInPlace(run, job, text)).checksum !== inPlace!.checksum)
        throw watch.fail();
      const outputs = await readBack(job, { ...corpusFiles, sa, lcp, bwt, da }, run.scratch);
      return { ...arrays, files: { text: inPlace, ...outputs } };
    });
  }
}
