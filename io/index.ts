// `suffixmill/io`: the builder's sorter, temp vectors and radix heap, for any program. See docs/io.md.
export { SuffixmillError, type ErrorCode } from './errors.js';
export { createRadixHeap, type ExternalHeap, type RadixHeapOptions } from './streams/radix-heap.js';
export { createSorter, type SorterOptions } from './streams/sorter.js';
export { createTempVector, type TempVector, type TempVectorOptions } from './streams/temp-vector.js';
