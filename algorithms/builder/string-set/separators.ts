// A string set is sorted as a text whose least symbol, 0, is the separator, with three changes.
//
// - A substring that starts with a separator is cut after it. So its name is 0, and the level below is a string
//   set too. From there the separators that are seeds come back in the order of the text.
// - The separators that end the text are a block of their own. The first is a seed, and no sentinel induces.
// - The S scan stops before the separators' bucket, and this file fills that in the order of the text.
//
// Reads the text once. Disk: a symbol and a varint for each string.
import type { OutputFile } from '../../../io/files/file-cursors.js';
import { OutputWriter } from '../../../io/files/output-writer.js';
import { defineTask } from '../../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../../io/tasks/workspace.js';
import { LaneReader, LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import type { Vector } from '../../../io/vectors/scratch.js';
import { loadPrefixSums, type Counts } from '../../../io/vectors/table.js';
import { chunkSymbols, type Blocks } from '../blocks/blocks.js';
import { raiseOf, shapeOf, TextSource, type Text, type TextShape } from '../blocks/text.js';
import type { LcpOutput } from '../lcp/induced-lcp.js';
import { openSink, type Sink } from '../preinduce/sink.js';
import type { Placed } from '../scans/place.js';
import { openFingerprint } from '../verify.js';
import { Bucket, Listing, separatorsKernel } from './kernels/separators.host.js';

const ENTRIES_PER_CALL = 2 ** 16;

const listSeparators = defineTask(
  import.meta.url,
  async function listSeparators(
    io,
    { text, chunk, list }: { text: Text; chunk: number; list: Lane },
    resume?: { at: number; gap: bigint; count: number },
  ) {
    const { length, symbolBytes } = text;
    const source = new TextSource(io, text);
    const out = new LaneWriter(io, list).address;
    const listing = Listing.create(io.arena, { gap: resume?.gap, count: resume?.count, out, symbolBytes });
    for (let at = resume?.at ?? 0; at < length; at += chunk) {
      if (io.checkpointDue) await io.checkpoint({ at, gap: listing.gap, count: listing.count });
      const [close, past] = [io.scope(), Math.min(length, at + chunk)];
      io.kernel(separatorsKernel).listSeparators(listing.address, source.load(at, past), past - at);
      close();
    }
    return listing.count;
  },
);

export interface Outputs {
  readonly sink: Sink;
  readonly bwt?: OutputFile;
  readonly lcp?: LcpOutput;
}

interface FillArgs extends Outputs {
  readonly text: TextShape;
  readonly lengths: Counts;
  readonly list: Lane;
  readonly soFar: Placed;
}

const fillBucket = defineTask(
  import.meta.url,
  async function fillBucket(io, args: FillArgs, resume?: Placed & { position: bigint }) {
    const { text, lengths, list, bwt, lcp } = args;
    const { frameBytes } = list.shape;
    const soFar = resume ?? args.soFar;
    const steps = io.kernel(separatorsKernel);
    const sink = openSink(io, args.sink, soFar.sink);
    const fingerprint = openFingerprint(io, soFar.fingerprint);
    const reader = new LaneReader(io, list, { backward: true });
    const bucket = Bucket.create(io.arena, {
      position: resume?.position ?? text.length - 1,
      list: reader.address,
      symbolBytes: text.symbolBytes,
      out: sink.address,
      width: sink.width,
      bwt: bwt && new OutputWriter(io, bwt, text.symbolBytes, frameBytes).address,
      raise: raiseOf(text),
      fingerprint: fingerprint.address,
      blockStarts: loadPrefixSums(io, lengths),
      block: lengths.length - 1,
    });
    const state = (): Placed => ({ fingerprint: fingerprint.value(), sink: sink.state() });
    while (reader.more()) {
      steps.fillBucket(bucket.address);
      if (io.checkpointDue) await io.checkpoint({ ...state(), position: bucket.position });
    }
    if (lcp) {
      const zeros = new OutputWriter(io, lcp.output, lcp.width, frameBytes).address;
      for (let left = lcp.output.start / lcp.width; left > 0; left -= ENTRIES_PER_CALL)
        steps.writeZeros(zeros, Math.min(left, ENTRIES_PER_CALL), lcp.width);
    }
    return state();
  },
);

/** A level's separators. They are listed before preinducing consumes the text, and written after the S scan. */
export class Separators {
  private readonly vector: Vector;

  constructor(
    workspace: Workspace,
    private readonly blocks: Blocks,
  ) {
    this.vector = workspace.vector('separators', { frameBytes: plainBufferBytes(workspace.limits) });
  }

  /** Returns their number. */
  list(workspace: Workspace): Promise<number> {
    const { text } = this.blocks;
    const args = { text, chunk: chunkSymbols(workspace, text), list: this.vector.lane() };
    return workspace.run(listSeparators, args);
  }

  write(workspace: Workspace, outputs: Outputs, soFar: Placed): Promise<Placed> {
    const { text, lengths } = this.blocks;
    return workspace.run(fillBucket, {
      ...outputs,
      text: shapeOf(text),
      lengths,
      list: this.vector.lane(),
      soFar,
    });
  }
}
