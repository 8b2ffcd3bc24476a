// Loads the compiled kernels.
//
// V8 starts a function in baseline code, and optimises it for its next call once it has run a while.
// So a kernel takes a batch and returns, rather than loop over a whole text.
import { readFileSync } from 'node:fs';

/** What kernels call back into; see kernels/host.ts. */
export interface KernelHost {
  service(handle: number): number;
  call(handle: number, a: number, b: number, c: number): number;
}

type Export = (...args: unknown[]) => number | bigint;

const SUFFIX = process.env.SUFFIXMILL_KERNELS === 'checked' ? '.checked.wasm' : '.wasm';

let host: KernelHost;

const HOST_IMPORTS: KernelHost = {
  service: (handle) => host.service(handle),
  call: (handle, a, b, c) => host.call(handle, a, b, c),
};

/** Names the task on this thread that kernels call back into from now on. */
export function setKernelHost(current: KernelHost): void {
  host = current;
}

/** JavaScript takes every integer that WebAssembly returns as signed. */
const returningUnsigned =
  (call: Export): Export =>
  (...args) => {
    const result = call(...args);
    return typeof result === 'bigint' ? BigInt.asUintN(64, result) : result >>> 0;
  };

/** A compiled kernels/NAME.entry.ts. The generated NAME.host.ts makes it. */
export class Kernel<Exports> {
  private readonly file: URL;
  private readonly instances = new WeakMap<WebAssembly.Memory, Exports>();
  private module?: WebAssembly.Module;

  /** `unsigned` names the functions whose result is. */
  constructor(
    hostUrl: string,
    private readonly unsigned: readonly string[],
  ) {
    this.file = new URL(hostUrl.replace(/\.host\.js$/, SUFFIX));
  }

  on(memory: WebAssembly.Memory): Exports {
    if (!this.instances.has(memory)) {
      this.module ??= new WebAssembly.Module(readFileSync(this.file));
      const instance = new WebAssembly.Instance(this.module, { env: { memory }, host: HOST_IMPORTS });
      const exports = { ...(instance.exports as Record<string, Export>) };
      for (const name of this.unsigned) exports[name] = returningUnsigned(exports[name]);
      this.instances.set(memory, exports as Exports);
    }
    return this.instances.get(memory)!;
  }
}
