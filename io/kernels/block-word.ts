// What a `Distributor` (../vectors/groups.ts) takes: a 64-bit word with a value above a block's id.

export const VALUE_SHIFT: u64 = 20;
export const BLOCK_MASK: u32 = (1 << 20) - 1;
