// One run of a build, under its lock: from wherever an earlier run stopped, to the published index.
// If what that run left proves unusable, this one says so and starts afresh, once.
import fs from 'node:fs';
import path from 'node:path';
import type { TextFile } from '../../../algorithms/text.js';
import { SuffixmillError } from '../../../io/errors.js';
import { damaged } from '../../../io/vectors/lane.js';
import { writeCorpus, type Corpus, type WrittenCorpus } from '../../corpus/index.js';
import { openText } from '../../format/input-file.js';
import { runJob } from '../../runtime/job.js';
import type { JobStats } from '../../options/options.js';
import { checkOutputs } from '../../store/output-rules.js';
import { saveRecord } from '../../store/record-file.js';
import { onThreads } from '../../runtime/resources.js';
import type { Staging } from '../../store/staging.js';
import { buildArrays } from './arrays.js';
import type { BuildResult, TunedBuildOptions } from './build.js';
import {
  budgetOf,
  checkpointStore,
  differenceOf,
  findCheckpoint,
  identityOf,
  withBudget,
} from './checkpoint.js';
import { INPUT_DIFFERS, type Checkpoint, type Identity } from './checkpoint.js';
import {
  checkCorpusOutputs,
  describeIndex,
  indexPaths,
  outputsOf,
  staleFiles,
  strayArrays,
  type IndexContent,
  type IndexPaths,
} from './index-layout.js';
import { checkInheritance, damagedCorpusFile, OtherText } from './inheritance.js';
import type { InputWatch } from './input-watch.js';
import { planArrays, type BuildPlan } from './plan.js';
import { arraySettings, type ArraySettings } from './settings.js';
import { checkSpace } from './space.js';
import { Stages } from './progress.js';

/** A build planned at less than this is cheaper to repeat after a power cut than to sync. */
const DURABLE_FROM_SECONDS = 600;
/**
 * How far below its planned peak a build aims, as a multiple of the text. It must cover what is written
 * between two checkpoints (job.ts). More would leave the reaper too little room to cut files seldom.
 */
const DISK_MARGIN = 0.2;

export interface BuildSetting {
  readonly corpus: Corpus;
  readonly prefix: string;
  readonly options: TunedBuildOptions;
  readonly staging: Staging;
  readonly watch: InputWatch;
  /** For the text as far as it can be foreseen. None if that is too uncertain to refuse by. */
  readonly foreseen?: BuildPlan;
}

interface Receipt {
  readonly identity: Identity;
  readonly textChecksum: bigint;
  readonly result: BuildResult;
}

export class IndexBuild {
  /** Whether the run has got to the inputs, and no run has got beyond them. */
  isReading = false;
  readonly setting: BuildSetting;
  private readonly staging: Staging;
  private readonly settings: ArraySettings;
  private readonly paths: IndexPaths;
  private readonly stages: Stages;
  private readonly fresh: Checkpoint;
  /** The one that this run started from. */
  private checkpoint?: Checkpoint;
  private written?: WrittenCorpus;
  private isTextDamaged = false;

  constructor(setting: BuildSetting) {
    const { corpus, prefix, options, staging } = setting;
    this.setting = setting;
    this.staging = staging;
    this.settings = arraySettings(options);
    this.paths = indexPaths(prefix, this.settings, corpus.plainFile);
    this.stages = new Stages(corpus.plainFile === undefined, options.onProgress);
    this.fresh = { identity: identityOf(corpus, this.settings, options, staging), budget: budgetOf(options) };
  }

  async run(): Promise<BuildResult> {
    const { staging, fresh } = this;
    const { prefix, options } = this.setting;
    const earlier = await this.publishedResult();
    if (earlier) return { ...earlier, prefix, files: this.paths };
    const { text, docs } = this.paths;
    if (docs) checkCorpusOutputs(prefix, [text, docs], this.setting.corpus.walk);
    checkOutputs({ outputs: outputsOf(this.paths), inputs: this.inputs, force: options.force });

    const { saved, objection } = findCheckpoint(staging, fresh, options);
    if (objection) options.onNotice?.(`Starting afresh: ${objection}.`);
    if (!saved && !this.written) await staging.clear([], staging.signal);
    this.checkpoint = saved;
    for (;;) {
      const resumes = this.checkpoint !== undefined;
      try {
        this.written ??= await this.writeText();
        return await this.indexText(this.written);
      } catch (error) {
        const isDamage = error instanceof SuffixmillError && error.code === 'DAMAGED_SCRATCH';
        if (!resumes || !(isDamage || error instanceof OtherText)) throw error;
        const reason = isDamage ? error.message.replace(/^The(.*)\. Check.*/s, 'the$1') : INPUT_DIFFERS;
        options.onNotice?.(`Starting afresh: ${reason}.`);
        this.checkpoint = undefined;
        // Standard input cannot be read a second time.
        if (this.isTextDamaged && fresh.identity.input === undefined) throw error;
        if (this.isTextDamaged) this.written = undefined;
        await staging.clear(this.written ? Object.values(this.textFiles) : [], staging.signal);
      }
    }
  }

  /** The result of an earlier run of this same build, if only a part of publishing was left to do. */
  private async publishedResult(): Promise<BuildResult | undefined> {
    const { staging, prefix, options } = this.setting;
    if (!staging.published) return undefined;
    options.onNotice?.(`Finished publishing ${prefix}, which an earlier run built.`);
    const receipt = staging.published.receipt as Receipt | undefined;
    const isRepeat = receipt !== undefined && !differenceOf(receipt.identity, this.fresh.identity);
    if (isRepeat && receipt.identity.input !== undefined) return receipt.result;
    await staging.clear([], staging.signal);
    if (!isRepeat) return undefined;
    // Only reading it tells whether standard input is the same.
    this.written = await this.writeText();
    return this.written!.text.checksum === receipt.textChecksum ? receipt.result : undefined;
  }

  private get inputs(): string[] {
    return this.setting.corpus.walk.inputs.map((input) => input.path);
  }

  private get textFiles() {
    const { staging, setting } = this;
    return {
      textPath: staging.pathOf(`${setting.prefix}.text`),
      docsPath: staging.pathOf(`${setting.prefix}.docs`),
      workFolder: path.join(staging.folder, 'corpus'),
    };
  }

  /** Returns the scratch folder. */
  private async makeRoom(plan: BuildPlan | undefined): Promise<string> {
    const { corpus, options } = this.setting;
    const scratch = await this.staging.scratchFolder(options.tmp);
    if (plan && options.spaceCheck !== false) {
      const textBytes = plan.n * corpus.settings.symbolBytes;
      await checkSpace(this.staging, scratch, { plan, textBytes, writesText: !corpus.plainFile });
    }
    return scratch;
  }

  /** Nothing, if the text is the input itself. */
  private async writeText(): Promise<WrittenCorpus | undefined> {
    const { corpus, prefix, options, foreseen } = this.setting;
    if (corpus.plainFile !== undefined) return undefined;
    const { staging } = this;
    // Past the reading, the text's true size is the better guide.
    await this.makeRoom(this.checkpoint?.journal ? undefined : foreseen);
    if (!this.checkpoint && corpus.identity !== undefined) {
      await saveRecord(staging.checkpointPath, this.fresh, { syncFirst: [path.dirname(staging.folder)] });
    }
    this.isReading = !this.checkpoint?.journal;
    const reporting = { ...options, signal: staging.signal, onProgress: this.stages.reading };
    const { writeText = writeCorpus } = options;
    const written = await writeText(corpus, { prefix, ...this.textFiles }, reporting);
    await this.setting.watch.confirm(staging.signal);
    return written;
  }

  private async indexText(written?: WrittenCorpus): Promise<BuildResult> {
    const { staging, paths, settings } = this;
    const { corpus, prefix } = this.setting;
    const text = openText(corpus.plainFile ?? this.textFiles.textPath, corpus.settings.symbolBytes);
    const { result: arrays, stats } = await this.computeArrays(text, written);
    await this.setting.watch.confirm(staging.signal);

    const corpusOptions = written?.options ?? corpus.options;
    const manifest = describeIndex(prefix, {
      paths,
      text,
      docs: written?.docs,
      corpusOptions,
      settings,
      arrays,
    });
    fs.writeFileSync(staging.pathOf(paths.manifest), manifest);
    const result = {
      prefix,
      n: text.length,
      symbolBytes: text.symbolBytes,
      width: settings.width,
      ...(written && { documents: written.documents, skipped: written.skipped }),
      files: paths,
      levels: arrays.levels,
      stats: this.stages.stats(stats, written),
    };
    const outputs = outputsOf(paths);
    const receipt: Receipt = { identity: this.fresh.identity, textChecksum: arrays.textChecksum, result };
    await staging.publish(outputs, staleFiles(prefix, outputs, this.inputs), receipt);
    for (const file of strayArrays(prefix, outputs)) {
      this.setting.options.onNotice?.(`${file} is not part of this index, and may belong to another text.`);
    }
    return { ...result, stats: this.stages.stats(stats, written) };
  }

  private async computeArrays(
    text: TextFile,
    written?: WrittenCorpus,
  ): Promise<{ result: IndexContent['arrays']; stats: JobStats }> {
    const { staging, paths, stages } = this;
    const { corpus, watch, options: given } = this.setting;
    const saved = this.checkpoint?.journal && this.checkpoint;
    const { identity, budget } = saved ?? this.fresh;
    const tuning = { deferDeletion: given.keepTemp, ...given.tuning };
    const options = {
      ...withBudget(given, budget),
      tuning,
      signal: staging.signal,
      onProgress: stages.arrays,
    };
    const settings = arraySettings(options, text);
    const plan = planArrays(text, settings, options);
    const scratch = await this.makeRoom(plan);

    const inputBytes = text.length * text.symbolBytes;
    const wholeText = { path: text.path, start: 0, end: inputBytes };
    let textChecksum: bigint;
    const heading = (): Checkpoint => {
      watch.glance();
      return { identity, budget, textChecksum, fraction: stages.fraction };
    };
    const durable = tuning.durable ?? plan.seconds >= DURABLE_FROM_SECONDS;
    const resumable = {
      folder: scratch,
      record: saved?.journal,
      store: checkpointStore({ staging, scratch, durable, heading }),
    };
    const diskTarget = plan.peakDiskBytes - (1 + DISK_MARGIN) * inputBytes;
    const staged = (file?: string): string | undefined => file && staging.pathOf(file);

    const setting = {
      options: onThreads(options, plan.threads),
      inputBytes,
      diskTarget,
      scratchTarget: plan.scratchBytes,
      near: staging,
      resumable,
    };
    return runJob(setting, async (job) => {
      this.isReading = false;
      // Not sooner, so that a refusal stands alone. A parsed corpus has said this while it was read.
      if (!saved && !written) corpus.notices.forEach((notice) => given.onNotice?.(notice));
      textChecksum = await job.readChecksum(wholeText);
      const spoiled = written && (await damagedCorpusFile(job, this.textFiles, written, textChecksum));
      this.isTextDamaged = spoiled !== undefined;
      if (spoiled) throw damaged(spoiled);
      job.files.counters.add('held', written?.docs.size ?? 0);
      if (saved) {
        await checkInheritance(job, saved, textChecksum);
        given.onNotice?.(`Resuming from the checkpoint at ${Math.floor(100 * saved.fraction!)}%.`);
      }
      const arrayPaths = { sa: staged(paths.sa)!, lcp: staged(paths.lcp), bwt: staged(paths.bwt) };
      const arrays = await buildArrays(job, text, settings, arrayPaths);
      for (const [role, file] of Object.entries(arrayPaths)) {
        const size = text.length * (role === 'bwt' ? text.symbolBytes : settings.width);
        if (file && fs.statSync(file).size !== size) throw damaged(file);
      }
      watch.glance();
      if (watch.isInDoubt && (await job.readChecksum(wholeText)) !== textChecksum) throw watch.fail();
      return { ...arrays, textChecksum };
    });
  }
}
