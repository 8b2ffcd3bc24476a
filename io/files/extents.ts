// What a checkpoint records of files. All of it is plain data, which tasks get, change and report back.

/** The bytes [start, end) of a file. */
export interface FileRange {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

/** The region of an output that has been written so far. It grows from `origin`, up or down. */
export interface OutputFile {
  readonly path: string;
  readonly origin: number;
  start: number;
  end: number;
  /** Of [start, end). The regions of a file add up to its checksum, modulo 2^64. */
  checksum: bigint;
}

export interface VectorShape {
  readonly name: string;
  /** The largest payload, and so the size of every buffer on this vector. */
  readonly frameBytes: number;
  readonly partBytes: number;
}

/** One sequence of a temp vector. Once consumed, it is not written again. */
export interface Lane {
  readonly shape: VectorShape;
  readonly index: number;
  /** The bytes that are still wanted lie in [start, end). */
  start: number;
  end: number;
  /** How much of the next frame's payload is consumed already. */
  skip: number;
}
