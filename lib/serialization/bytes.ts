/** Numbers and strings in a buffer. */
import { constants } from 'node:buffer';
import { Tag } from './format.js';

const FIRST_CAPACITY = 256;
/** Up to this length, a loop is faster than a call into Node. */
const SHORT_STRING = 24;
const BEYOND_LATIN1 = /[^\0-\xff]/;
/** A tag and a count. */
const LONGEST_PREFIX = 9;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export class ByteWriter {
  buffer: Buffer = Buffer.allocUnsafe(FIRST_CAPACITY);
  length = 0;
  private view = viewOf(this.buffer);

  byte(byte: number): void {
    this.reserve(1);
    this.buffer[this.length++] = byte;
  }

  count(count: number): void {
    for (; count >= 128; count = Math.floor(count / 128)) this.byte((count % 128) + 128);
    this.byte(count);
  }

  number(number: number): void {
    this.reserve(9);
    const { view, length } = this;
    const whole = (number | 0) === number && (number !== 0 || 1 / number > 0);
    view.setUint8(length, whole ? Tag.Int32 : Tag.Float64);
    if (whole) view.setInt32(length + 1, number, true);
    else view.setFloat64(length + 1, number, true);
    this.length = length + (whole ? 5 : 9);
  }

  numbers(numbers: number[]): void {
    this.byte(Tag.Numbers);
    this.count(numbers.length);
    this.reserve(8 * numbers.length);
    const { view, length } = this;
    for (let at = 0; at < numbers.length; at++) view.setFloat64(length + 8 * at, numbers[at], true);
    this.length += 8 * numbers.length;
  }

  /** UTF-8 would not keep a lone surrogate. */
  string(text: string): void {
    if (text.length <= SHORT_STRING && this.shortLatin1(text)) return;
    const wide = BEYOND_LATIN1.test(text);
    const byteLength = wide ? 2 * text.length : text.length;
    this.reserve(LONGEST_PREFIX + byteLength);
    this.byte(wide ? Tag.Utf16 : Tag.Latin1);
    this.count(byteLength);
    this.length += this.buffer.write(text, this.length, byteLength, wide ? 'utf16le' : 'latin1');
  }

  bytes(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  private shortLatin1(text: string): boolean {
    this.reserve(2 + text.length);
    const { buffer } = this;
    let end = this.length;
    buffer[end++] = Tag.Latin1;
    buffer[end++] = text.length;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 255) return false;
      buffer[end++] = code;
    }
    this.length = end;
    return true;
  }

  private reserve(count: number): void {
    if (this.length + count > this.buffer.length) this.grow(this.length + count);
  }

  private grow(needed: number): void {
    const larger = Buffer.allocUnsafe(Math.max(needed, Math.min(2 * needed, constants.MAX_LENGTH)));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.view = viewOf(larger);
  }
}

/** Each method throws if the buffer ends too soon. */
export class ByteReader {
  private position = 0;
  private readonly buffer: Buffer;
  private readonly view: DataView;
  private readonly end: number;

  constructor(bytes: Uint8Array) {
    this.buffer = bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.view = viewOf(bytes);
    this.end = bytes.length;
  }

  get done(): boolean {
    return this.position === this.end;
  }

  byte(): number {
    return this.buffer[this.skip(1)];
  }

  count(): number {
    for (let count = 0, scale = 1; ; scale *= 128) {
      const byte = this.byte();
      count += (byte & 127) * scale;
      if (byte < 128) return count;
    }
  }

  int32(): number {
    return this.view.getInt32(this.skip(4), true);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  numbers(): number[] {
    const numbers = new Array<number>(this.count());
    const view = viewOf(this.bytes(8 * numbers.length));
    for (let at = 0; at < numbers.length; at++) numbers[at] = view.getFloat64(8 * at, true);
    return numbers;
  }

  string(encoding: 'latin1' | 'utf16le'): string {
    const start = this.skip(this.count());
    return this.buffer.toString(encoding, start, this.position);
  }

  /** A view of the buffer. */
  bytes(count: number): Uint8Array {
    return this.buffer.subarray(this.skip(count), this.position);
  }

  private skip(count: number): number {
    const start = this.position;
    if (start + count > this.end) throw new RangeError('the bytes end within a value');
    this.position = start + count;
    return start;
  }
}
