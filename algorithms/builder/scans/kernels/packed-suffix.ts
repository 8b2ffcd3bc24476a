// The 64-bit word in which the S scan hands a suffix over to be placed. From the top: its offset in
// its block, whether it induces an S suffix, whether it is L, and its block's id.
//
// The plan allows fewer than 2^19 blocks, and fewer than 2^43 symbols.

export const RECORD_SHIFT: u64 = 20;
export const OFFSET_SHIFT: u64 = RECORD_SHIFT + 1;
export const INDUCES: u32 = 1 << 20;
export const IS_L: u32 = 1 << 19;
export const ID_MASK: u32 = IS_L - 1;
