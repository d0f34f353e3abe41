import { randomUUID } from 'node:crypto';
import { appendFileSync, closeSync, openSync, readSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { toFileError } from '../../files/error.js';
import type { Comm } from '../../index.js';
import { checkComm, checkIterable, demand } from '../arguments.js';
import { checkPath } from './parts.js';

const CHUNK_LENGTH = 2 ** 20;
const MOST_BYTES_HELD = 2 ** 25;

/** A rank's bytes, until the lower ranks' lengths tell where they go. What is past a limit waits in a nameless file. */
class Spool {
  length = 0;
  private readonly held: Buffer[] = [];
  private descriptor: number | undefined;

  /** @param path The spool lies beside it, since the temporary folder of a compute node is often its memory. */
  constructor(private readonly path: string) {}

  add(bytes: Buffer): void {
    this.length += bytes.length;
    if (this.length <= MOST_BYTES_HELD) return void this.held.push(bytes);
    try {
      if (this.descriptor === undefined) {
        const name = join(dirname(this.path), `.napmpi-lines-${randomUUID()}`);
        this.descriptor = openSync(name, 'wx+', 0o600);
        unlinkSync(name);
      }
      appendFileSync(this.descriptor, bytes);
    } catch (error) {
      throw toFileError(this.path, 'write', error);
    }
  }

  /** Each chunk may overwrite the last. */
  *chunks(): Generator<Buffer, void> {
    yield* this.held;
    if (this.descriptor === undefined) return;
    const buffer = Buffer.allocUnsafeSlow(4 * CHUNK_LENGTH);
    for (
      let at = 0, count;
      (count = readSync(this.descriptor, buffer, 0, buffer.length, at)) > 0;
      at += count
    )
      yield buffer.subarray(0, count);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }
}

function* textsOf(lines: Iterable<string>): Generator<string, void> {
  let text = '';
  for (const line of lines) {
    demand(typeof line === 'string', 'each of lines', 'a string', line);
    // UTF-8 would put another character in its place.
    demand(!/\p{Surrogate}/u.test(line), 'each of lines', 'text with no half of a surrogate pair', line);
    text += `${line}\n`;
    if (text.length < CHUNK_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}

/**
 * Writes all ranks' lines to one UTF-8 file, in rank order, each followed by \n. A name that ends in .gz gives
 * a gzip file. The file is replaced at once, and if any rank fails, the old one stays whole. A rank's lines
 * past the first 32 MiB wait on the same disk, so it needs room for them twice. All ranks call it.
 */
export function writeLines(comm: Comm, path: string | URL, lines: Iterable<string>): void {
  checkComm(comm);
  const name = comm.together(() => {
    checkIterable('lines', lines);
    return checkPath('path', path);
  });
  // Gzip files that are joined end to end are one gzip file.
  const encode: (text: string) => Buffer = /\.gz$/i.test(name) ? gzipSync : (text) => Buffer.from(text);
  const spool = new Spool(name);
  try {
    comm.replaceFile(name, (file) => {
      comm.together(() => {
        for (const text of textsOf(lines)) spool.add(encode(text));
      });
      let offset = comm.exscan(spool.length) ?? 0;
      for (const chunk of spool.chunks()) {
        file.writeAt(chunk, offset);
        offset += chunk.length;
      }
    });
  } finally {
    spool.close();
  }
}
