// Reading ahead and writing behind. A task that runs alone leaves a thread idle, and that thread
// becomes its courier: it makes the task's transfers, seals and checks its frames, and runs its stage
// (stage.ts), in the order in which the task asks. Where it falls behind, the task makes a frame's
// transfer itself rather than wait. If the courier fails, so does the job.
import type { Advice } from '../files/advice.js';
import { costOf, COURIER_REGION, type Region } from '../wasm/arena.js';
import { spanOf, type FrameRead, type Lane, type LanePlace } from '../vectors/lane.js';
import {
  ASKED,
  claim,
  NAME_AT,
  NAME_BYTES,
  offer,
  REQUESTS,
  SERVED,
  slotAt,
  SLOTS,
  takeMessage,
  type Mailbox,
} from './mailbox.js';
import type { FedStage, Stage } from './stage.js';
import type { TaskIo, Update } from './task.js';

/** What is written waits in one of these, so that the task's own buffer is free at once. */
const PARCELS = 8;
const PARCEL_BYTES = COURIER_REGION.bytes / PARCELS;
const PARCEL_MARGIN = 16;
const MOST_ADDED_PARCELS = 48;

/** The last request that used a parcel, and the lane or file that it was for. */
interface Parcel {
  readonly address: number;
  ticket: number;
  name: string;
  index: number;
}

const parcelsAt = (start: number, count: number): Parcel[] =>
  Array.from({ length: count }, (_, i) => ({
    address: start + i * PARCEL_BYTES + PARCEL_MARGIN,
    ticket: 0,
    name: '',
    index: 0,
  }));

interface Order {
  readonly bytes: number;
  /** Set once the courier has been asked. */
  ticket?: number;
}

export interface FrameOrder extends FrameRead, Order {}

/** A transfer between a file and the task's own buffer. The courier adds the bytes' checksum to `sum`. */
export interface FileOrder extends Order {
  readonly path: string;
  readonly position: number;
  readonly address: number;
  readonly sum: BigUint64Array;
}

export interface StageOpening {
  readonly stage: Stage<unknown, unknown>;
  readonly args: unknown;
  readonly region: Region;
}

export interface StageReport<State = unknown> {
  readonly state: State;
  readonly updates: Update[];
}

/** The task's side; courier-task.ts has the other. */
export class Courier {
  private readonly io: TaskIo;
  private readonly mailbox: Mailbox;
  private readonly counts: Int32Array;
  private readonly numbers: Float64Array;
  private readonly text: Buffer;
  /** The least recently used first. */
  private readonly parcels = parcelsAt(COURIER_REGION.start, PARCELS);
  /** The oldest first. */
  private readonly delayed = new Set<FrameOrder>();
  private asked = 0;

  constructor(io: TaskIo, mailbox: Mailbox) {
    this.io = io;
    this.mailbox = mailbox;
    this.counts = new Int32Array(mailbox.ring);
    this.numbers = new Float64Array(mailbox.ring);
    this.text = Buffer.from(mailbox.ring);
  }

  /**
   * Asks for a `readFrame`. With a `delay` the system is only advised of it now, and the read follows after
   * so many more orders. The disk then works on that many at once, and the courier does not stand waiting.
   */
  orderFrame(order: FrameOrder, delay: number): void {
    if (delay === 0) return this.askForFrame(order);
    const [start, end] = spanOf(order);
    this.advise(order.lane, start, end - start);
    const [oldest] = this.delayed.add(order);
    if (this.delayed.size > delay) this.askForFrame(oldest);
  }

  orderRead(order: FileOrder): void {
    order.ticket = this.askForFile(REQUESTS.readFile, order);
  }

  /** The buffer is the courier's until it has served the ticket that this returns. */
  orderWrite(order: FileOrder): number {
    return this.askForFile(REQUESTS.writeFile, order);
  }

  /** Waits for an ordered read. If the courier has not started on it, it never will: the caller has to read it. */
  delivers(order: FrameOrder | FileOrder): boolean {
    if ('lane' in order) this.delayed.delete(order);
    const { ticket } = order;
    if (ticket === undefined) return false;
    // Once a request is served, its slot may hold another.
    const takenBack = !this.hasServed(ticket) && claim(this.counts, slotAt(ticket - 1));
    if (takenBack) this.io.handedOver -= order.bytes;
    else this.wait(ticket);
    return !takenBack;
  }

  /** Asks for a `willRead`. */
  advise({ shape, index }: LanePlace, offset: number, bytes: number): void {
    this.ask(shape.name, [REQUESTS.advise, offset, 0, bytes, index, shape.partBytes]);
  }

  adviseOfFile(path: string, position: number, bytes: number, advice: Advice): void {
    this.ask(path, [REQUESTS.adviseOfFile, position, 0, bytes, advice]);
  }

  /** Takes up to `bytes` of the task's memory, for good, so that the task can run further ahead. */
  addParcels(bytes: number): void {
    const count = Math.min(MOST_ADDED_PARCELS, Math.floor((bytes - costOf(0)) / costOf(PARCEL_BYTES)));
    if (count > 0) this.parcels.unshift(...parcelsAt(this.io.arena.allocate(count * PARCEL_BYTES), count));
  }

  /** Whether this many bytes can be sent. */
  carries(bytes: number): boolean {
    return bytes <= PARCEL_BYTES - 2 * PARCEL_MARGIN;
  }

  /** Whether more than a quarter of the parcels are free. The last ones are for what only the courier can do. */
  get keepsUp(): boolean {
    return this.hasServed(this.parcels[this.parcels.length >> 2].ticket);
  }

  sendFrame({ shape, index }: Lane, offset: number, payload: number, bytes: number): void {
    this.io.handedOver += bytes;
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
    this.io.handedOver += bytes;
    const parcel = this.pack(path, 0, from, bytes);
    parcel.ticket = this.ask(path, [REQUESTS.writeFile, position, parcel.address, bytes, 0]);
  }

  /** The stage takes its memory from the task's. Its `state` also flushes it, and reports what it wrote. */
  openStage<Args, State>(stage: Stage<Args, State>, args: Args): FedStage<State> {
    const { io } = this;
    this.mailbox.port.postMessage({ stage, args, region: io.arena.rest });
    io.arena.allocate(this.answerTo<number>(REQUESTS.openStage));
    let parcel = this.freeParcel();
    return {
      get buffer() {
        return parcel.address;
      },
      feed: (bytes) => {
        const ticket = this.ask('', [REQUESTS.feedStage, 0, parcel.address, bytes]);
        this.parcels.push({ ...parcel, ticket, name: '' });
        parcel = this.freeParcel();
      },
      state: () => {
        const { state, updates } = this.answerTo<StageReport<State>>(REQUESTS.syncStage);
        for (const update of updates) io.report(update);
        return state;
      },
    };
  }

  /** Call before reading a lane that this task may have written. */
  waitForWrites({ shape, index }: Lane): void {
    for (const parcel of this.parcels)
      if (parcel.name === shape.name && parcel.index === index) this.wait(parcel.ticket);
  }

  /** Delayed frames too, so that none arrives in a buffer that has been freed. */
  waitForAll(): void {
    for (const order of this.delayed) this.askForFrame(order);
    this.wait(this.asked);
  }

  wait(ticket: number): void {
    for (let served; !this.hasServed(ticket, (served = Atomics.load(this.counts, SERVED)));) {
      Atomics.notify(this.counts, ASKED);
      Atomics.wait(this.counts, SERVED, served);
    }
  }

  private hasServed(ticket: number, served = Atomics.load(this.counts, SERVED)): boolean {
    return ((ticket - served) | 0) <= 0;
  }

  private askForFile(request: number, { path, position, address, bytes, sum }: FileOrder): number {
    this.io.handedOver += bytes;
    return this.ask(path, [request, position, address, bytes, sum.byteOffset]);
  }

  private askForFrame(order: FrameOrder): void {
    const { lane, offset, payload, bytes, ahead } = order;
    const { name, partBytes } = lane.shape;
    this.delayed.delete(order);
    this.io.handedOver += bytes;
    order.ticket = this.ask(name, [REQUESTS.readFrame, offset, payload, bytes, lane.index, partBytes, ahead]);
  }

  private answerTo<Message>(request: number): Message {
    this.wait(this.ask('', [request, 0, 0, 0]));
    return takeMessage<Message>(this.mailbox);
  }

  /** The caller is to put it back. */
  private freeParcel(): Parcel {
    const parcel = this.parcels.shift()!;
    this.wait(parcel.ticket);
    return parcel;
  }

  private pack(name: string, index: number, from: number, bytes: number): Parcel {
    const parcel = this.freeParcel();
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
    offer(this.counts, slot);
    this.numbers.set(fields, slot / 8 + 1);
    this.numbers[slot / 8] = this.text.write(name, slot + NAME_AT, NAME_BYTES);
    this.asked = (this.asked + 1) | 0;
    Atomics.store(this.counts, ASKED, this.asked);
    return this.asked;
  }
}
