// The worker's side of sorter.ts. Bytes cross in the slots of a shared buffer, in turn: one side sends how
// many bytes it has put in a slot, and the other answers once the slot is free again. No bytes mean the end.
import { on } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import { openSorted, SortingWriter, type RecordFormat } from '../sorter/sorter.js';
import { defineTask } from '../tasks/task.js';
import type { Runs } from '../vectors/scratch.js';

export const SLOTS = 4;

export interface Channel {
  readonly port: MessagePort;
  readonly slots: readonly Uint8Array[];
}

/** One side's end of the channel. */
export class Exchange {
  private readonly messages: AsyncIterator<[number]>;
  private sent = 0;
  private answered = 0;
  private received = 0;

  constructor(
    private readonly channel: Channel,
    signal?: AbortSignal,
  ) {
    this.messages = on(channel.port, 'message', { signal }) as AsyncIterator<[number]>;
  }

  /** The slot to fill next. */
  get slot(): Uint8Array {
    return this.channel.slots[this.sent % SLOTS];
  }

  /** Resolves once `slot` is free, or after the end once all of them are. */
  async send(bytes: number): Promise<void> {
    this.channel.port.postMessage(bytes);
    for (this.sent++; this.sent - this.answered > (bytes === 0 ? 0 : SLOTS - 1); this.answered++)
      await this.messages.next();
  }

  /** Each lasts until the next is asked for. */
  async *receive(): AsyncGenerator<Uint8Array> {
    const { port, slots } = this.channel;
    for (let bytes = -1; bytes !== 0; port.postMessage(0)) {
      [bytes] = (await this.messages.next()).value;
      if (bytes > 0) yield slots[this.received++ % SLOTS].subarray(0, bytes);
    }
  }
}

export const sortStream = defineTask(
  import.meta.url,
  async function sortStream(io, args: { channel: Channel; runs: Runs; format: RecordFormat }) {
    const { runs, format } = args;
    const exchange = new Exchange(args.channel);
    const close = io.scope();
    const writer = new SortingWriter(io, runs, format, io.arena.available);
    for await (const records of exchange.receive()) writer.writeChunk(records, format.recordBytes);
    close();
    await io.checkpoint();

    const sorted = await openSorted(io, runs, format, io.arena.available);
    for (let records; (records = sorted.takeChunk());) {
      exchange.slot.set(records);
      await exchange.send(records.length);
      if (io.checkpointDue) await io.checkpoint();
    }
    await exchange.send(0);
  },
);
