// The courier's side of courier.ts: it serves requests until it is dismissed.
import type { Advice } from '../files/advice.js';
import type { StageOpening, StageReport } from './courier.js';
import { readFrame, writeFrame } from '../vectors/lane.js';
import {
  ASKED,
  claim,
  NAME_AT,
  REQUESTS,
  SERVED,
  slotAt,
  STOP,
  takeMessage,
  type Mailbox,
} from './mailbox.js';
import type { OpenStage } from './stage.js';
import { willRead } from '../files/stretch.js';
import { bodyOf, defineTask, type TaskIo } from './task.js';

// Waking a thread costs the task about as much as a small transfer, so the courier looks by itself.
const BUSY_POLL_MS = 0.2;
const IDLE_POLL_MS = 20;
const POLLS_UNTIL_IDLE = 100;

/** Answers with the memory that the stage took. Its `state` is a `StageReport`. */
function openStage(io: TaskIo, mailbox: Mailbox): OpenStage<StageReport> {
  const { stage, args, region } = takeMessage<StageOpening>(mailbox);
  const own = io.forRegion(region);
  const { take, state } = bodyOf(stage)(own, args);
  mailbox.port.postMessage(region.bytes - own.arena.available);
  return { take, state: () => ({ state: state(), updates: own.sync() }) };
}

export const courierTask = defineTask(import.meta.url, function serveRequests(io, mailbox: Mailbox) {
  const { ring, port } = mailbox;
  const [counts, numbers, text] = [new Int32Array(ring), new Float64Array(ring), Buffer.from(ring)];
  let stage: OpenStage<StageReport> | undefined;

  function transfer(
    way: 'read' | 'write',
    path: string,
    position: number,
    data: Uint8Array,
    sum: number,
  ): void {
    io.files[way](path, position, data);
    if (sum === 0) return;
    const checksum = io.ioKernel.checksum(data.byteOffset, data.length, BigInt(position));
    new BigUint64Array(io.arena.buffer, sum, 1)[0] += checksum;
  }

  function serve(slot: number): void {
    const [nameBytes, request, offset, address, bytes, index, partBytes, ahead] = numbers.subarray(
      slot / 8,
      slot / 8 + 8,
    );
    const name = text.toString('utf8', slot + NAME_AT, slot + NAME_AT + nameBytes);
    const lane = { shape: { name, partBytes }, index };
    if (request === REQUESTS.readFrame) readFrame(io, { lane, offset, payload: address, bytes, ahead });
    else if (request === REQUESTS.writeFrame) writeFrame(io, lane, offset, address, bytes);
    else if (request === REQUESTS.writeFile)
      transfer('write', name, offset, io.arena.bytes(address, bytes), index);
    else if (request === REQUESTS.readFile)
      transfer('read', name, offset, io.arena.bytes(address, bytes), index);
    else if (request === REQUESTS.advise) willRead(io, { ...lane, start: offset, end: offset + bytes });
    else if (request === REQUESTS.adviseOfFile)
      io.background?.adviser.advise(name, offset, bytes, index as Advice);
    else if (request === REQUESTS.openStage) stage = openStage(io, mailbox);
    else if (request === REQUESTS.feedStage) stage!.take(address, bytes);
    else port.postMessage(stage!.state());
  }

  for (let served = 0, polls = 0; !Atomics.load(counts, STOP);) {
    if (Atomics.load(counts, ASKED) === served) {
      Atomics.wait(counts, ASKED, served, polls++ < POLLS_UNTIL_IDLE ? BUSY_POLL_MS : IDLE_POLL_MS);
      continue;
    }
    if (claim(counts, slotAt(served))) serve(slotAt(served));
    polls = 0;
    served = (served + 1) | 0;
    Atomics.store(counts, SERVED, served);
    Atomics.notify(counts, SERVED);
  }
  port.close();
});
