// Node streams over readers and writers. They carry chunks of whole records.
import { Readable, Writable } from 'node:stream';
import type { Reader, Writer } from '../wasm/cursor.js';

export function toReadable(reader: Reader): Readable {
  return new Readable({
    read() {
      const chunk = reader.takeChunk();
      this.push(chunk ? Buffer.from(chunk) : null);
    },
  });
}

/** Takes chunks that are cut anywhere. `TaskIo.sync` flushes the writer afterwards. */
export function toWritable(writer: Writer, recordBytes = 1): Writable {
  let partial: Buffer = Buffer.alloc(0);
  return new Writable({
    write(chunk: Buffer, _encoding, done) {
      const data = partial.length > 0 ? Buffer.concat([partial, chunk]) : chunk;
      const whole = data.length - (data.length % recordBytes);
      partial = Buffer.from(data.subarray(whole));
      try {
        writer.writeChunk(data.subarray(0, whole), recordBytes);
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
    final(done) {
      done(partial.length > 0 ? new Error(`The stream ends inside a record of ${recordBytes} bytes.`) : null);
    },
  });
}
