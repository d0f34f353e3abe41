/** A text file as whole lines, whatever its encoding and its line ends. No MPI. */
import { isAscii, isUtf8 } from 'node:buffer';
import { statSync } from 'node:fs';
import { attempt } from '../../attempt.js';
import { FileError, toFileError } from '../../files/error.js';
import { detectEncoding } from '../../files/text.js';
import { Damage, inflatedBytes, storedBytes } from './bytes.js';

/** What the start of a file tells. Offsets into a compressed file count the bytes that it holds. */
export interface TextFile {
  readonly path: string;
  readonly storedSize: number;
  readonly compressed: boolean;
  /** As TextDecoder names it. */
  readonly encoding: string;
  /** The offset of the first line, after any byte-order mark. */
  readonly start: number;
  /** The offset after the last byte; Infinity if the file is compressed. */
  readonly end: number;
}

/** The longest line or row. Without a limit, one missing quote would bring the rest of a file into memory. */
export const LONGEST_LINE = 2 ** 26;

const [LF, CR] = [10, 13];
const MARKS: Record<string, string> = { 'utf-8': 'efbbbf', 'utf-16le': 'fffe', 'utf-16be': 'feff' };
const ARCHIVES: Record<string, string> = {
  '504b0304': 'a zip archive or a spreadsheet',
  '425a68..314159': 'compressed with bzip2',
  fd377a585a: 'compressed with xz',
  '28b52ffd': 'compressed with zstd',
};

function bytesOf(file: TextFile, from: number, to: number): Generator<Buffer, void> {
  return file.compressed
    ? inflatedBytes(file.path, file.storedSize, from, to)
    : storedBytes(file.path, from, to);
}

function firstBytes(file: TextFile): Buffer {
  return Buffer.concat(Array.from(bytesOf(file, 0, Math.min(256, file.end)), (chunk) => Buffer.from(chunk)));
}

function sizeOf(path: string): number {
  try {
    const stats = statSync(path);
    if (stats.isFile()) return stats.size;
    if (stats.isDirectory()) throw toFileError(path, 'read', { code: 'EISDIR' });
    throw new FileError(path, 'it is a device or a pipe, which ranks cannot share; save its text in a file');
  } catch (error) {
    throw toFileError(path, 'read', error);
  }
}

/** @param fallback The encoding of a file that has no byte-order mark, if the user has named one. */
export function inspectFile(path: string, fallback: string | undefined): TextFile {
  const storedSize = sizeOf(path);
  let file: TextFile = { path, storedSize, compressed: false, encoding: 'utf-8', start: 0, end: storedSize };
  let head = firstBytes(file);
  if (head[0] === 0x1f && head[1] === 0x8b) {
    file = { ...file, compressed: true, end: Infinity };
    head = firstBytes(file);
  }
  const startsWith = (pattern: string): boolean => new RegExp(`^${pattern}`).test(head.toString('hex'));
  const archive = Object.keys(ARCHIVES).find(startsWith);
  if (archive) throw new FileError(path, `it is ${ARCHIVES[archive]}; save it as plain text, or with gzip`);
  const marked = Object.keys(MARKS).find((name) => startsWith(MARKS[name]));
  return {
    ...file,
    encoding: marked ?? fallback ?? detectEncoding(head),
    start: marked ? MARKS[marked].length / 2 : 0,
  };
}

/** Finds line ends among a file's bytes. They are LF, CR LF, or CR alone. */
class LineEnds {
  /** The bytes of an ASCII character. */
  readonly unit: number;
  private readonly bigEndian: boolean;

  constructor({ encoding }: TextFile) {
    this.unit = encoding.startsWith('utf-16') ? 2 : 1;
    this.bigEndian = encoding === 'utf-16be';
  }

  /** Whether a line starts at `at`. That takes the characters on both sides. */
  isStart(bytes: Buffer, at: number): boolean {
    const before = this.codeAt(bytes, at - this.unit);
    return (
      before === LF || (before === CR && at + this.unit <= bytes.length && this.codeAt(bytes, at) !== LF)
    );
  }

  /** The first start of a line after `from`, or -1. */
  next(bytes: Buffer, from: number): number {
    for (let at = from + this.unit; at <= bytes.length; at += this.unit)
      if (this.isStart(bytes, at)) return at;
    return -1;
  }

  /** The last start of a line after `from`, or -1. */
  last(bytes: Buffer, from: number): number {
    for (let at = bytes.length - (bytes.length % this.unit); at > from; at -= this.unit)
      if (this.isStart(bytes, at)) return at;
    return -1;
  }

  private codeAt(bytes: Buffer, at: number): number {
    if (this.unit === 1) return bytes[at];
    return this.bigEndian ? bytes.readUInt16BE(at) : bytes.readUInt16LE(at);
  }
}

/** The bytes from `from` to `to`, in blocks that end where a line or the range does. Each overwrites the last. */
function* blocksOf(
  file: TextFile,
  from: number,
  to: number,
): Generator<[bytes: Buffer, offset: number], void> {
  const ends = new LineEnds(file);
  let buffer = Buffer.alloc(0);
  let [held, offset] = [0, from];
  for (const chunk of bytesOf(file, from, to)) {
    if (held + chunk.length > buffer.length) buffer = Buffer.concat([buffer], 2 * (held + chunk.length));
    const searched = Math.max(0, held - 2 * ends.unit);
    held += chunk.copy(buffer, held);
    const length = ends.last(buffer.subarray(0, held), searched);
    if (length > 0) {
      yield [buffer.subarray(0, length), offset];
      buffer.copyWithin(0, length, held);
      [held, offset] = [held - length, offset + length];
    } else if (held > LONGEST_LINE) {
      throw new Damage(
        `is longer than the limit of ${LONGEST_LINE / 2 ** 20} MiB; check that this is text`,
        offset,
      );
    }
  }
  if (held > 0) yield [buffer.subarray(0, held), offset];
}

/** The start of the line that is `count` lines after the one that holds the byte at `from`, or else the file's end. */
export function lineAfter(file: TextFile, from: number, count: number): number {
  const ends = new LineEnds(file);
  let found = from - (from % ends.unit);
  if (count === 0) return found;
  for (const [bytes, offset] of blocksOf(file, found, file.end)) {
    for (let at = 0; at < bytes.length;) {
      at = ends.next(bytes, at);
      if (at < 0) at = bytes.length;
      found = offset + at;
      if (--count === 0) return found;
    }
  }
  return found;
}

/** How many lines end between two offsets. The text need not be sound. */
export function countLines(file: TextFile, from: number, to: number): number {
  const ends = new LineEnds(file);
  let [count, rest] = [0, Buffer.alloc(0)];
  for (const chunk of bytesOf(file, from, to)) {
    const bytes = Buffer.concat([rest, chunk]);
    let start = 0;
    for (let next; (next = ends.next(bytes, start)) > 0; start = next) count++;
    rest = bytes.subarray(Math.max(start, bytes.length - (bytes.length % ends.unit) - ends.unit));
  }
  // No range is cut between CR and LF, so a CR that is left over ends a line.
  return count + Number(ends.next(Buffer.concat([rest, Buffer.alloc(ends.unit)]), 0) > 0);
}

/** Undefined if the bytes are no text in this encoding. */
function decode(bytes: Buffer, encoding: string): string | undefined {
  if (encoding === 'utf-8')
    return isAscii(bytes) ? bytes.toString('latin1') : isUtf8(bytes) ? bytes.toString() : undefined;
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  // Without `stream`, some versions of Node read windows-1252 as Latin-1.
  return attempt(() => decoder.decode(bytes, { stream: true }) + decoder.decode());
}

/** Says which line of an unsound block is at fault, and why. */
function damageIn(file: TextFile, bytes: Buffer, offset: number): Damage {
  const ends = new LineEnds(file);
  for (let start = 0; ;) {
    const end = ends.next(bytes, start);
    const line = decode(bytes.subarray(start, end < 0 ? undefined : end), file.encoding);
    if (line?.includes('\0'))
      return new Damage(
        'has a NUL character, so the file is damaged or is not text; mend it',
        offset + start,
      );
    if (line === undefined || end < 0) {
      const cure = "save the file as UTF-8, or name its encoding, as in { encoding: 'windows-1252' }";
      return new Damage(`is not valid ${file.encoding.toUpperCase()}; ${cure}`, offset + start);
    }
    start = end;
  }
}

/** The text between two starts of lines, in blocks of whole lines. Every line ends with \n. */
export function* textOf(file: TextFile, from: number, to: number): Generator<string, void> {
  for (const [bytes, offset] of blocksOf(file, from, to)) {
    const raw = decode(bytes, file.encoding);
    if (raw === undefined || raw.includes('\0')) throw damageIn(file, bytes, offset);
    const text = raw.includes('\r') ? raw.replace(/\r\n?/g, '\n') : raw;
    yield text.endsWith('\n') ? text : `${text}\n`;
  }
}

/** Throws what `textOf` would, but for UTF-8 makes no strings. */
export function checkText(file: TextFile, from: number, to: number): void {
  for (const [bytes, offset] of blocksOf(file, from, to)) {
    const isSound =
      file.encoding === 'utf-8'
        ? isUtf8(bytes) && !bytes.includes(0)
        : decode(bytes, file.encoding)?.includes('\0') === false;
    if (!isSound) throw damageIn(file, bytes, offset);
  }
}

/** V8 makes a slice of this length point into its parent. */
const SHARED_FROM = 13;

/** A slice that does not keep all of `text` alive, so that holding on to a few lines costs no more than they do. */
export function copyOf(text: string, from: number, to: number): string {
  const slice = text.slice(from, to);
  return slice.length < SHARED_FROM ? slice : ` ${slice}`.slice(1);
}
