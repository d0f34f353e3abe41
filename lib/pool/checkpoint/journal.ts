/**
 * A file of one header line and then records: a mark, the body's length, a checksum, and the body.
 * It is only ever appended to. A record that is torn or damaged is passed over, up to the next mark.
 */
import { type Hash, createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { byteLengthOf, piecesOf, piecesToWrite } from '../framing.js';
import { hashBytes } from './fingerprint.js';

const MARK = Buffer.from('\xffnapmpi\xfe', 'latin1');
const LENGTH_BYTES = 6;
const CHECKSUM_BYTES = 10;
const HEAD_BYTES = MARK.length + LENGTH_BYTES + CHECKSUM_BYTES;
const BLOCK_BYTES = 2 ** 16;

/** Where the body of a sound record lies. */
export interface Body {
  readonly start: number;
  readonly length: number;
}

export class Journal {
  /** With its line end, if it has one. */
  header: Buffer;
  /** As it was opened; later records are not read. */
  private size: number;
  private readonly block = Buffer.allocUnsafe(BLOCK_BYTES);

  constructor(private readonly descriptor: number) {
    this.size = fs.fstatSync(descriptor).size;
    const start = this.readBlock(0, this.size);
    this.header = Buffer.from(start.subarray(0, start.indexOf('\n') + 1 || start.length));
  }

  /** Makes it a file of this header alone. */
  begin(header: string): void {
    if (this.size > 0) fs.ftruncateSync(this.descriptor);
    this.size = 0;
    this.header = Buffer.from(`${header}\n`);
    fs.writeFileSync(this.descriptor, this.header);
  }

  *records(): Generator<Body> {
    for (let position = this.header.length; position + HEAD_BYTES <= this.size;) {
      const body = this.recordAt(position);
      if (body) yield body;
      position = body ? body.start + body.length : this.nextMark(position + 1);
    }
  }

  /** Long pieces of the body are written from where they are. */
  append(pieces: readonly Uint8Array[]): void {
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUIntLE(byteLengthOf(pieces), 0, LENGTH_BYTES);
    const checksum = pieces.reduce<Hash>(hashBytes, this.newHash()).digest().subarray(0, CHECKSUM_BYTES);
    for (const piece of piecesToWrite([MARK, length, checksum, ...pieces]))
      fs.writeFileSync(this.descriptor, piece);
  }

  read(position: number, count: number, into: Buffer = Buffer.allocUnsafe(count)): Buffer {
    const bytes = into.subarray(0, count);
    for (let done = 0; done < count;) {
      const [piece] = piecesOf([bytes.subarray(done)]);
      const got = fs.readSync(this.descriptor, piece, 0, piece.length, position + done);
      if (got === 0) throw new Error('it has shrunk while it was read');
      done += got;
    }
    return bytes;
  }

  /** It covers the header too, so that a result which holds another journal's bytes is not taken for records. */
  private newHash(): Hash {
    return createHash('sha256').update(this.header);
  }

  private recordAt(position: number): Body | undefined {
    const head = this.read(position, HEAD_BYTES);
    if (!head.subarray(0, MARK.length).equals(MARK)) return undefined;
    const start = position + HEAD_BYTES;
    const length = head.readUIntLE(MARK.length, LENGTH_BYTES);
    if (start + length > this.size) return undefined;
    const hash = this.newHash();
    for (let at = start; at < start + length; at += BLOCK_BYTES)
      hash.update(this.readBlock(at, start + length));
    const sound = hash.digest().subarray(0, CHECKSUM_BYTES).equals(head.subarray(-CHECKSUM_BYTES));
    return sound ? { start, length } : undefined;
  }

  private nextMark(from: number): number {
    for (let position = from; position < this.size; position += BLOCK_BYTES - MARK.length) {
      const found = this.readBlock(position, this.size).indexOf(MARK);
      if (found >= 0) return position + found;
    }
    return this.size;
  }

  /** The bytes last until the next call. */
  private readBlock(position: number, end: number): Buffer {
    return this.read(position, Math.min(end - position, BLOCK_BYTES), this.block);
  }
}
