import { readSync } from 'node:fs';
import { formatError } from '../errors.js';

/** For headers and other short parts, which one rank reads. */
export function readBytes(descriptor: number, position: number, count: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(count);
  for (let done = 0; done < count;) {
    const read = readSync(descriptor, bytes, done, count - done, position + done);
    if (read === 0) throw formatError(`the file is cut short: it ends before byte ${position + done}`);
    done += read;
  }
  return bytes;
}
