// Carries a Readable to the thread that reads it, a buffer at a time and only when that thread asks.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { BroadcastChannel } from 'node:worker_threads';
import { badInput, reasonOf } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { through, type Chunks } from '../chunks.js';

/** A task's arguments are cloned, so they can hold a channel's name but no port. */
export interface StreamAddress {
  readonly channel: string;
  readonly buffer: Uint8Array;
}

/** The bytes in the buffer, 0 at the end, or why the stream failed. */
type Answer = number | string;

async function* fill(stream: AsyncIterable<unknown>, buffer: Uint8Array): AsyncGenerator<number, void> {
  for await (const item of stream) {
    const chunk = typeof item === 'string' ? Buffer.from(item) : item;
    if (!(chunk instanceof Uint8Array)) throw new Error('it gives other things than bytes or strings');
    for (const piece of through(buffer, chunk)) yield piece.length;
  }
}

export function serveStream(stream: AsyncIterable<unknown>): { address: StreamAddress; close(): void } {
  const address = { channel: randomUUID(), buffer: new Uint8Array(new SharedArrayBuffer(256 * KiB)) };
  const channel = new BroadcastChannel(address.channel);
  const lengths = fill(stream, address.buffer);
  let isOpen = true;
  channel.onmessage = async () => {
    const answer: Answer = await lengths.next().then(({ value }) => value ?? 0, reasonOf);
    if (isOpen) channel.postMessage(answer);
  };
  return { address, close: () => ((isOpen = false), channel.close()) };
}

/** Each chunk lies in `target`. */
export async function* servedChunks({ channel: name, buffer }: StreamAddress, target: Uint8Array): Chunks {
  const channel = new BroadcastChannel(name);
  try {
    for (;;) {
      channel.postMessage(null);
      const [{ data }] = (await once(channel as never, 'message')) as [{ data: Answer }];
      if (typeof data === 'string')
        throw badInput(`Cannot read the input stream: ${data.replace(/\.$/, '')}.`);
      if (data === 0) return;
      yield* through(target, buffer.subarray(0, data));
    }
  } finally {
    channel.close();
  }
}
