/** Reads a ZIP archive on one rank. */
import { addon } from '../../../binding/load.js';
import { formatError } from '../errors.js';
import { crcOfTerms, crcTermAt } from './checksum.js';
import { readBytes } from './read-bytes.js';
import { DEFLATED, IN_ZIP64, SIGNATURES, STORED, ZIP64_FIELD, type ZipMember } from './zip-format.js';

const END_BYTES = 22;
const LOCATOR_BYTES = 20;
const ENTRY_BYTES = 46;
const LOCAL_HEADER_BYTES = 30;
const LONGEST_COMMENT = 0xffff;
const LONGEST_DIRECTORY = 2 ** 28;
const ENCRYPTED = 1;

export interface FoundMember extends ZipMember {
  readonly method: number;
  readonly flags: number;
  readonly compressedSize: number;
}

const damaged = (problem: string): Error => formatError(`the archive is damaged: ${problem}`);
const read64 = (bytes: Buffer, offset: number): number => Number(bytes.readBigUInt64LE(offset));

export function checkCrc(member: ZipMember, terms: readonly number[]): void {
  if (crcOfTerms(terms, member.size) !== member.crc) throw damaged('the bytes do not match their checksum');
}

function zip64Numbers(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP64_FIELD) continue;
    const field = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    return Array.from({ length: Math.floor(field.length / 8) }, (_, index) => read64(field, 8 * index));
  }
  return [];
}

function* parseDirectory(entries: Buffer): Generator<FoundMember> {
  for (let rest = entries; rest.length > 0;) {
    const entry = rest;
    if (entry.length < ENTRY_BYTES || entry.readUInt32LE(0) !== SIGNATURES.directoryEntry)
      throw damaged('its directory cannot be read');
    rest = entry.subarray(ENTRY_BYTES);
    const [name, extra, comment] = [28, 30, 32].map((offset) => {
      const field = rest.subarray(0, entry.readUInt16LE(offset));
      if (field.length < entry.readUInt16LE(offset)) throw damaged('its directory cannot be read');
      rest = rest.subarray(field.length);
      return field;
    });
    const large = zip64Numbers(extra);
    const [size, compressedSize, position] = [24, 20, 42].map((offset) => {
      const value = entry.readUInt32LE(offset);
      return value === IN_ZIP64 ? (large.shift() ?? value) : value;
    });
    const [flags, method, crc] = [entry.readUInt16LE(8), entry.readUInt16LE(10), entry.readUInt32LE(16)];
    yield {
      name: String(name),
      comment: String(comment),
      size,
      compressedSize,
      position,
      flags,
      method,
      crc,
    };
  }
}

export class ZipReader {
  constructor(
    private readonly descriptor: number,
    private readonly size: number,
  ) {}

  members(): FoundMember[] {
    const tailStart = Math.max(0, this.size - LOCATOR_BYTES - END_BYTES - LONGEST_COMMENT);
    const tail = this.read(tailStart, this.size - tailStart);
    let end = tail.length - END_BYTES;
    while (end >= 0 && tail.readUInt32LE(end) !== SIGNATURES.end) end--;
    if (end < 0) throw this.notAnArchive();
    let [count, bytes, position] = [
      tail.readUInt16LE(end + 10),
      tail.readUInt32LE(end + 12),
      tail.readUInt32LE(end + 16),
    ];
    const locator = end - LOCATOR_BYTES;
    if (locator >= 0 && tail.readUInt32LE(locator) === SIGNATURES.zip64Locator) {
      const zip64End = this.read(read64(tail, locator + 8), 56);
      if (zip64End.readUInt32LE(0) !== SIGNATURES.zip64End) throw damaged('its directory cannot be found');
      [count, bytes, position] = [32, 40, 48].map((offset) => read64(zip64End, offset));
    }
    if (bytes > LONGEST_DIRECTORY)
      throw formatError(`its directory claims ${bytes} bytes, but may have at most ${LONGEST_DIRECTORY}`);
    const members = [...parseDirectory(this.read(position, bytes))];
    if (members.length !== count) throw damaged(`its directory lists ${members.length} of ${count} files`);
    return members;
  }

  /** Where a member's bytes begin. It checks the local header against the directory. */
  startOf(member: FoundMember): number {
    const { method, position, compressedSize } = member;
    const header = this.read(position, LOCAL_HEADER_BYTES);
    const nameBytes = header.readUInt16LE(26);
    const start = position + LOCAL_HEADER_BYTES + nameBytes + header.readUInt16LE(28);
    const agrees =
      header.readUInt32LE(0) === SIGNATURES.localHeader &&
      String(this.read(position + LOCAL_HEADER_BYTES, nameBytes)) === member.name &&
      start + compressedSize <= this.size &&
      (method !== STORED || compressedSize === member.size);
    if (!agrees) throw damaged('it is not as the directory says');
    return start;
  }

  /** The first `count` bytes of a member, or all, in chunks. After all, it checks the checksum. */
  *chunksOf(member: FoundMember, chunkBytes: number, count: number = member.size): Generator<Buffer, void> {
    const { method } = member;
    if (member.flags & ENCRYPTED) throw formatError('it is encrypted; unzip it first');
    if (method !== STORED && method !== DEFLATED)
      throw formatError(
        `it is compressed by ZIP's method ${method}, and only deflate is known; unzip it first`,
      );
    const source = method === STORED ? this.rawChunks(member, chunkBytes) : this.inflated(member, chunkBytes);
    let [done, term] = [0, 0];
    for (const whole of source) {
      const chunk = whole.subarray(0, count - done);
      term ^= crcTermAt(chunk, done, member.size);
      done += chunk.length;
      if (done === member.size) checkCrc(member, [term]);
      yield chunk;
      if (done === count) return;
    }
    if (done < count) throw damaged(`it has ${done} of its ${member.size} bytes`);
  }

  firstBytes(member: FoundMember, count: number): Buffer {
    return Buffer.concat([...this.chunksOf(member, Math.max(count, 256), count)]);
  }

  private *rawChunks(member: FoundMember, chunkBytes: number): Generator<Buffer> {
    const start = this.startOf(member);
    for (let done = 0; done < member.compressedSize; done += chunkBytes)
      yield this.read(start + done, Math.min(chunkBytes, member.compressedSize - done));
  }

  private *inflated(member: FoundMember, chunkBytes: number): Generator<Buffer> {
    const [inflater, counts] = [addon.startInflating(), new Uint32Array(2)];
    try {
      for (let input of this.rawChunks(member, chunkBytes)) {
        do {
          const output = Buffer.allocUnsafeSlow(chunkBytes);
          if (!addon.inflateSome(inflater, input, output, counts)) throw damaged('it cannot be decompressed');
          input = input.subarray(counts[0]);
          if (counts[1] > 0) yield output.subarray(0, counts[1]);
        } while (counts[1] === chunkBytes);
      }
    } finally {
      addon.endInflating(inflater);
    }
  }

  private read(position: number, count: number): Buffer {
    if (position + count > this.size) throw damaged('it points past its own end');
    return readBytes(this.descriptor, position, count);
  }

  private notAnArchive(): Error {
    const start = this.read(0, Math.min(this.size, 6)).toString('latin1');
    if (start === '\x93NUMPY')
      return formatError('it is a .npy file, with one array; read it with loadArray()');
    return formatError(
      'PK'.startsWith(start.slice(0, 2))
        ? `the file is cut short: it has ${this.size} bytes, and no directory at its end`
        : 'it is not a .npz file',
    );
  }
}
