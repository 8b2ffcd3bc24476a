export const VARINT_FLAGS: u32 = 0x80808080;

/**
 * Seven bits in each byte, lowest first, and a flag on every byte but the last. Up to four bytes
 * are handled without a branch on the length, which is hard to predict. Only methods can be `@inline`.
 */
export class Varint {
  /** Returns the varint's end. It may write three bytes more. */
  @inline static store(at: usize, value: u64): usize {
    for (; value >> 28 != 0; value >>= 7) store<u8>(at++, u8(value | 128));
    const bits = u32(value);
    // 37/256 is close enough to 1/7.
    const flagged = ((31 - clz(bits | 1)) * 37) >> 8;
    const halves = (bits & 0x3fff) | ((bits << 2) & 0x3fff0000);
    store<u32>(at, (halves + (halves & 0x3f803f80)) | (u32(0x808080) >> (24 - 8 * flagged)));
    return at + flagged + 1;
  }

  /** The value of a varint that is alone in a word. */
  @inline static unpack(word: u32): u32 {
    const halves = (word & 0x007f007f) | ((word >> 1) & 0x3f803f80);
    return (halves & 0x3fff) | ((halves >> 2) & 0x0fffc000);
  }

  /** For reading backwards, the flag is on every byte but the first. Returns the varint's end. */
  @inline static storeBackward(at: usize, value: u64): usize {
    store<u8>(at++, u8(value & 127));
    for (value >>= 7; value != 0; value >>= 7) store<u8>(at++, u8(value | 128));
    return at;
  }
}
