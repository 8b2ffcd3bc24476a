import { Kernel } from './kernel.js';

/** kernels/io.entry.ts */
export interface IoKernel {
  checksum(at: number, bytes: number, position: bigint): bigint;
  copy(to: number, from: number, bytes: number): void;
  sealFrame(payload: number, bytes: number, salt: number): void;
  frameIsIntact(payload: number, bytes: number, salt: number): number;
  read(reader: number, bytes: number): bigint;
  readBackward(reader: number, bytes: number): bigint;
  write(writer: number, value: bigint, bytes: number): void;
  writeBackwardVarint(writer: number, value: bigint): void;
  writeBackward(writer: number, value: bigint, bytes: number): void;
  heapPush(heap: number, key: bigint, value: bigint): void;
  heapMinAtMost(heap: number, limit: bigint): number;
  heapPop(heap: number): bigint;
  sortRecords(order: number, data: number, bytes: number, spare: number, counts: number): number;
  startMerge(merger: number, order: number, runs: number, count: number): void;
  mergeRecords(merger: number, to: number, capacity: number): number;
}

export const ioKernel = new Kernel<IoKernel>(import.meta.url, 'io');
