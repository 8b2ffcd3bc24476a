// The kernels that every task has, as `TaskIo.ioKernel`.
import { BackwardReader, BackwardWriter, MAX_VARINT_BYTES, Reader, Writer } from './cursor';
import { RadixHeap } from './radix-heap';

export { BACKLOG, HEAP_BYTES, OCCUPIED } from './radix-heap';
export { checksum, frameIsIntact, sealFrame } from './checksum';
export { mergeRecords, sortRecords, startMerge } from './records';

// A width of 0 stands for a varint.

export function read(reader: Reader, bytes: usize): u64 {
  reader.next();
  return bytes ? reader.take(bytes) : reader.takeVarint();
}

export function readBackward(reader: BackwardReader, bytes: usize): u64 {
  reader.next();
  return bytes ? reader.take(bytes) : reader.takeVarint();
}

export function write(writer: Writer, value: u64, bytes: usize): void {
  writer.reserve(bytes ? bytes : MAX_VARINT_BYTES);
  if (bytes) writer.put(value, bytes);
  else writer.putVarint(value);
}

export function writeBackwardVarint(writer: Writer, value: u64): void {
  writer.reserve(MAX_VARINT_BYTES);
  writer.putBackwardVarint(value);
}

export function writeBackward(writer: BackwardWriter, value: u64, bytes: usize): void {
  writer.write(value, bytes);
}

export function heapPush(heap: RadixHeap, key: u64, value: u64): void {
  heap.push(key, value);
}

export function heapMinAtMost(heap: RadixHeap, limit: u64): bool {
  return heap.minAtMost(limit);
}

export function heapPop(heap: RadixHeap): u64 {
  return heap.pop();
}

/** Typed arrays copy shared memory a word at a time. */
export function copy(to: usize, from: usize, bytes: usize): void {
  memory.copy(to, from, bytes);
}
