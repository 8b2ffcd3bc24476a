// A stream's spent buffers are freed when V8 next collects its young objects. Buffers themselves hardly
// bring that nearer, so 32 MiB of them gather on a main thread, which a small budget does not have.
// Short-lived arrays in proportion to the bytes that pass keep it to a few MiB.

const ARRAY_LENGTH = 4096;
/** For one array. */
const PASSED_BYTES = 2 ** 16;

const garbage: { latest?: unknown[]; owed: number } = { owed: 0 };

export function hastenCollection(passedBytes: number): void {
  for (garbage.owed += passedBytes; garbage.owed >= PASSED_BYTES; garbage.owed -= PASSED_BYTES)
    garbage.latest = new Array(ARRAY_LENGTH);
}
