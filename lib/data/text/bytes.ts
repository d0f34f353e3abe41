/** Reads a range of a file's bytes, a little at a time. */
import { closeSync, openSync, readSync } from 'node:fs';
import type * as Minizlib from 'minizlib';
import { FileError, toFileError } from '../../files/error.js';

/** A string of this size is still cheap for the garbage collector, and stays in the cache. */
const CHUNK_BYTES = 2 ** 16;
/** Deflate packs 1032 to one at best, so this much never grows past 17 MB. */
const COMPRESSED_BYTES = 2 ** 14;

/** Something wrong in a file, `lines` lines after the one that holds the byte at `offset`. */
export class Damage extends Error {
  constructor(
    /** It follows "line 7 ". */
    readonly problem: string,
    readonly offset: number,
    readonly lines: number = 0,
  ) {
    super(problem);
  }
}

/** The bytes on the disk from `from` to `to`. */
export function* storedBytes(
  path: string,
  from: number,
  to: number,
  chunkBytes: number = CHUNK_BYTES,
): Generator<Buffer, void> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const buffer = Buffer.allocUnsafeSlow(chunkBytes);
    for (let at = from; at < to;) {
      const count = readSync(descriptor, buffer, 0, Math.min(chunkBytes, to - at), at);
      if (count === 0)
        throw new FileError(path, 'it has become shorter; do not change a file while it is read');
      at += count;
      yield buffer.subarray(0, count);
    }
  } catch (error) {
    throw toFileError(path, 'read', error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function* inflate(path: string, storedSize: number): Generator<Buffer, void> {
  // Node's own zlib cannot stream without the event loop.
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- only compressed files need it
  const gunzip = new (require('minizlib') as typeof Minizlib).Gunzip({ chunkSize: CHUNK_BYTES } as object);
  const output: Buffer[] = [];
  let [offset, failure] = [0, undefined as Error | undefined];
  gunzip.on('data', (chunk) => output.push(chunk)).on('error', (error) => (failure = error as Error));
  function* drain(): Generator<Buffer, void> {
    for (const chunk of output.splice(0)) {
      offset += chunk.length;
      yield chunk;
    }
    if (!failure) return;
    const problem = `or a later one is cut short or damaged in the compressed data (${failure.message})`;
    throw new Damage(`${problem}; copy or compress the file again`, offset);
  }
  try {
    for (const chunk of storedBytes(path, 0, storedSize, COMPRESSED_BYTES)) {
      gunzip.write(chunk);
      yield* drain();
    }
    gunzip.end();
    yield* drain();
  } finally {
    gunzip.close();
  }
}

/** The bytes from `from` to `to` of what a gzip file holds. It must inflate all that lie before them too. */
export function* inflatedBytes(
  path: string,
  storedSize: number,
  from: number,
  to: number,
): Generator<Buffer, void> {
  if (from >= to) return;
  let at = 0;
  for (const chunk of inflate(path, storedSize)) {
    if (at + chunk.length > from)
      yield chunk.subarray(Math.max(0, from - at), Math.min(chunk.length, to - at));
    at += chunk.length;
    if (at >= to) return;
  }
}
