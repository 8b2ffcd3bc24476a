// Reading ahead and writing behind. A task that runs alone leaves a thread idle, and that thread
// becomes its courier: it makes the task's transfers, and seals and checks its frames, in the order
// in which the task asks for them. If the courier fails, so does the job.
import { COURIER_REGION } from './arena.js';
import { readFrame, writeFrame, type Lane } from './lane.js';
import { willRead } from './stretch.js';
import type { TaskIo } from './task.js';

const REQUESTS = { readFrame: 0, writeFrame: 1, writeFile: 2, advise: 3 } as const;

const SLOTS = 128;
// A request is 8 numbers and a name or a path.
const SLOT_BYTES = 64 + 4096;
const [ASKED, STOP, SERVED] = [0, 1, 16];
const HEADER_BYTES = 128;

/** What is written waits in one of these, so that the task's own buffer is free at once. */
const PARCELS = 8;
const PARCEL_BYTES = COURIER_REGION.bytes / PARCELS;
const PARCEL_MARGIN = 16;

// Waking a thread costs the task about as much as a small transfer, so the courier looks by itself.
const BUSY_POLL_MS = 0.2;
const IDLE_POLL_MS = 20;
const POLLS_UNTIL_IDLE = 100;

export const createMailbox = (): SharedArrayBuffer =>
  new SharedArrayBuffer(HEADER_BYTES + SLOTS * SLOT_BYTES);

export function dismissCourier(mailbox: SharedArrayBuffer): void {
  const counts = new Int32Array(mailbox);
  Atomics.store(counts, STOP, 1);
  Atomics.notify(counts, ASKED);
}

const slotAt = (ticket: number): number => HEADER_BYTES + (ticket & (SLOTS - 1)) * SLOT_BYTES;

/** The task's side. Tickets count requests, modulo 2^32. */
export class Courier {
  private readonly io: TaskIo;
  private readonly counts: Int32Array;
  private readonly numbers: Float64Array;
  private readonly text: Buffer;
  /** The least recently used first. */
  private readonly parcels = Array.from({ length: PARCELS }, (_, i) => ({
    address: COURIER_REGION.start + i * PARCEL_BYTES + PARCEL_MARGIN,
    ticket: 0,
    name: '',
    index: 0,
  }));
  private asked = 0;

  constructor(io: TaskIo, mailbox: SharedArrayBuffer) {
    this.io = io;
    this.counts = new Int32Array(mailbox);
    this.numbers = new Float64Array(mailbox);
    this.text = Buffer.from(mailbox);
  }

  /** Asks for a `readFrame`, and returns the ticket to wait for. */
  fetchFrame({ shape, index }: Lane, offset: number, payload: number, bytes: number, ahead: number): number {
    return this.ask(shape.name, [REQUESTS.readFrame, offset, payload, bytes, index, shape.partBytes, ahead]);
  }

  /** Asks for a `willRead`. */
  advise({ shape, index }: Lane, offset: number, bytes: number): void {
    this.ask(shape.name, [REQUESTS.advise, offset, 0, bytes, index, shape.partBytes]);
  }

  /** Whether this many bytes can be sent. */
  carries(bytes: number): boolean {
    return bytes <= PARCEL_BYTES - 2 * PARCEL_MARGIN;
  }

  sendFrame({ shape, index }: Lane, offset: number, payload: number, bytes: number): void {
    const parcel = this.pack(shape.name, index, payload, bytes);
    parcel.ticket = this.ask(shape.name, [
      REQUESTS.writeFrame,
      offset,
      parcel.address,
      bytes,
      index,
      shape.partBytes,
    ]);
  }

  sendToFile(path: string, position: number, from: number, bytes: number): void {
    const parcel = this.pack(path, 0, from, bytes);
    parcel.ticket = this.ask(path, [REQUESTS.writeFile, position, parcel.address, bytes]);
  }

  wait(ticket: number): void {
    for (let served; ((ticket - (served = Atomics.load(this.counts, SERVED))) | 0) > 0;) {
      Atomics.notify(this.counts, ASKED);
      Atomics.wait(this.counts, SERVED, served);
    }
  }

  /** Call before reading a lane that this task may have written. */
  waitForWrites({ shape, index }: Lane): void {
    for (const parcel of this.parcels)
      if (parcel.name === shape.name && parcel.index === index) this.wait(parcel.ticket);
  }

  waitForAll(): void {
    this.wait(this.asked);
  }

  private pack(
    name: string,
    index: number,
    from: number,
    bytes: number,
  ): { address: number; ticket: number } {
    const parcel = this.parcels.shift()!;
    this.wait(parcel.ticket);
    this.io.ioKernel.copy(parcel.address, from, bytes);
    this.parcels.push(Object.assign(parcel, { name, index }));
    return parcel;
  }

  private ask(
    name: string,
    fields: [request: number, offset: number, address: number, bytes: number, ...number[]],
  ): number {
    this.wait(this.asked - SLOTS + 1);
    const slot = slotAt(this.asked);
    this.numbers.set(fields, slot / 8 + 1);
    this.numbers[slot / 8] = this.text.write(name, slot + 64, SLOT_BYTES - 64);
    if (fields[0] !== REQUESTS.advise) this.io.handedOver += fields[3];
    this.asked = (this.asked + 1) | 0;
    Atomics.store(this.counts, ASKED, this.asked);
    return this.asked;
  }
}

/** The courier's side: serves requests until it is dismissed. */
export function serveRequests(io: TaskIo, mailbox: SharedArrayBuffer): void {
  const [counts, numbers, text] = [new Int32Array(mailbox), new Float64Array(mailbox), Buffer.from(mailbox)];
  for (let served = 0, polls = 0; !Atomics.load(counts, STOP);) {
    if (Atomics.load(counts, ASKED) === served) {
      Atomics.wait(counts, ASKED, served, polls++ < POLLS_UNTIL_IDLE ? BUSY_POLL_MS : IDLE_POLL_MS);
      continue;
    }
    const slot = slotAt(served);
    const [nameBytes, request, offset, address, bytes, index, partBytes, ahead] = numbers.subarray(
      slot / 8,
      slot / 8 + 8,
    );
    const name = text.toString('utf8', slot + 64, slot + 64 + nameBytes);
    const lane = { shape: { name, partBytes }, index };
    if (request === REQUESTS.writeFile) io.files.write(name, offset, io.arena.bytes(address, bytes));
    else if (request === REQUESTS.writeFrame) writeFrame(io, lane, offset, address, bytes);
    else if (request === REQUESTS.advise) willRead(io, { ...lane, start: offset, end: offset + bytes });
    else readFrame(io, lane, offset, address, bytes, ahead);
    polls = 0;
    served = (served + 1) | 0;
    Atomics.store(counts, SERVED, served);
    Atomics.notify(counts, SERVED);
  }
}
