// What kernels import from the task that runs them.

/** Refills a reader, and says whether there was more; or makes room in a writer. */
export declare function service(handle: u32): bool;

/** Calls the function that `TaskIo.callback` gave this handle. */
export declare function call(handle: u32, a: f64, b: f64, c: f64): f64;
