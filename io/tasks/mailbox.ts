// What a task and its courier share: a ring of requests in shared memory, and a channel for the few
// things that do not fit in a request. Tickets count requests, modulo 2^32.
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';

export const REQUESTS = {
  readFrame: 0,
  writeFrame: 1,
  writeFile: 2,
  advise: 3,
  openStage: 4,
  feedStage: 5,
  syncStage: 6,
  adviseOfFile: 7,
  readFile: 8,
} as const;

export const SLOTS = 128;
/** A request is 8 numbers, a flag for `claim`, and a name or a path, whose length is the first number. */
const CLAIMED_AT = 64;
export const NAME_AT = 128;
export const NAME_BYTES = 4096;
/** The 32-bit counts in the header. */
export const [ASKED, STOP, SERVED] = [0, 1, 16];
const HEADER_BYTES = 128;

/** One side's. Its port has to be transferred to that side's thread. */
export interface Mailbox {
  readonly ring: SharedArrayBuffer;
  readonly port: MessagePort;
}

export function createMailboxes(): [forTask: Mailbox, forCourier: Mailbox] {
  const ring = new SharedArrayBuffer(HEADER_BYTES + SLOTS * (NAME_AT + NAME_BYTES));
  const { port1, port2 } = new MessageChannel();
  return [
    { ring, port: port1 },
    { ring, port: port2 },
  ];
}

export function dismissCourier({ ring }: Mailbox): void {
  const counts = new Int32Array(ring);
  Atomics.store(counts, STOP, 1);
  Atomics.notify(counts, ASKED);
}

export const slotAt = (ticket: number): number =>
  HEADER_BYTES + (ticket & (SLOTS - 1)) * (NAME_AT + NAME_BYTES);

export function offer(counts: Int32Array, slot: number): void {
  counts[(slot + CLAIMED_AT) / 4] = 0;
}

/** Whether this side is the first to take up a request since its `offer`. Only the first may serve it. */
export const claim = (counts: Int32Array, slot: number): boolean =>
  Atomics.exchange(counts, (slot + CLAIMED_AT) / 4, 1) === 0;

/** The other side must have posted it already. */
export const takeMessage = <Message>({ port }: Mailbox): Message => receiveMessageOnPort(port)!.message;
