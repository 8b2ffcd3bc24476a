// Loads the compiled kernels. Addresses that a kernel returns are signed: read them with `>>> 0`.
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

/** What kernels call back into; see kernels/host.ts. */
export interface KernelHost {
  service(handle: number): number;
  call(handle: number, a: number, b: number, c: number): number;
}

const SUFFIX = process.env.SUFFIXMILL_KERNELS === 'checked' ? '.checked.wasm' : '.wasm';

const modules = new Map<string, WebAssembly.Module>();
const instances = new WeakMap<WebAssembly.Memory, Map<string, unknown>>();
let host: KernelHost;

const HOST_IMPORTS: KernelHost = {
  service: (handle) => host.service(handle),
  call: (handle, a, b, c) => host.call(handle, a, b, c),
};

/** Names the task on this thread that kernels call back into from now on. */
export function setKernelHost(current: KernelHost): void {
  host = current;
}

function compile(url: string): WebAssembly.Module {
  // V8 cannot move a running loop from its baseline code to optimised code, and a kernel may be
  // called just once. So optimise before the first call.
  if (modules.size === 0) setFlagsFromString('--no-liftoff');
  const module = modules.get(url) ?? new WebAssembly.Module(readFileSync(new URL(url + SUFFIX)));
  modules.set(url, module);
  return module;
}

/** A compiled kernels/NAME.entry.ts, whose exports have the type `Exports`. */
export class Kernel<Exports> {
  private readonly url: string;

  /** `neighbour` is the `import.meta.url` of a file beside the kernels folder. */
  constructor(neighbour: string, name: string) {
    this.url = new URL(`kernels/${name}`, neighbour).href;
  }

  on(memory: WebAssembly.Memory): Exports {
    let loaded = instances.get(memory);
    if (!loaded) instances.set(memory, (loaded = new Map()));
    if (!loaded.has(this.url)) {
      const imports = { env: { memory }, host: HOST_IMPORTS };
      loaded.set(this.url, new WebAssembly.Instance(compile(this.url), imports).exports);
    }
    return loaded.get(this.url) as Exports;
  }
}
