// What passes between a caller and its job's thread. Cloning takes plain data alone, so each other
// value travels as a stand-in.
import type { ReadableStream } from 'node:stream/web';
import type { ErrorCode } from '../../io/errors.js';

export type Argument =
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'list'; readonly items: Argument[] }
  | { readonly kind: 'object'; readonly entries: [name: string, value: Argument][] }
  | { readonly kind: 'callback'; readonly id: number; readonly name: string }
  | { readonly kind: 'signal' }
  | { readonly kind: 'stream'; readonly stream: ReadableStream }
  /** No call takes one, but its refusal names the class. */
  | { readonly kind: 'instance'; readonly className: string };

export interface JobCall {
  readonly module: string;
  readonly name: string;
  readonly args: Argument[];
  /** Where relative paths start. The caller may leave it before the thread has started. */
  readonly folder: string;
  /** Holds a `Reply`. */
  readonly reply: Int32Array;
}

/** The caller's answer to a batch of callbacks. */
export enum Reply {
  None,
  GoOn,
  Stop,
  Failed,
}

/** The reason of a job's signal if a callback threw, so that no later run will want its work. */
export const CALLBACK_FAILED = 'a callback failed';

export type Callbacks = [id: number, argument: unknown][];

export type JobMessage =
  | { readonly kind: 'callbacks'; readonly calls: Callbacks }
  | { readonly kind: 'done'; readonly result: unknown }
  // Cloning keeps an error's message and stack, but not its class or fields.
  | { readonly kind: 'failed'; readonly error: unknown; readonly code?: ErrorCode }
  | { readonly kind: 'stopped' };

/** These only report. Any other callback gets results, and the job waits for a promise that it returns. */
export const isReport = (name: string): boolean => name === 'onProgress' || name === 'onNotice';
