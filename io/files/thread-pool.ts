// glibc can lose the signal that wakes Node's pool of threads for files and zlib (its bug 25847). The
// request then stays queued until another comes, and a job that is waiting for it makes no other.
import fs from 'node:fs';

const NUDGE_MS = 1000;

/** Sends the pool a request now and then, until the returned function is called. It keeps no process alive. */
export function keepPoolAwake(): () => void {
  const timer = setInterval(() => fs.access('/', () => {}), NUDGE_MS).unref();
  return () => clearInterval(timer);
}
