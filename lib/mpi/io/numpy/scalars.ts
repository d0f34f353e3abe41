/** Single values, which NumPy keeps as arrays of no axes. */
import { formatError } from '../errors.js';
import { swapBytes, widenHalves } from './convert.js';
import {
  type NpyHeader,
  NPY_TYPES,
  type NpyType,
  type TextType,
  endOf,
  formatHeader,
  isText,
} from './npy-header.js';

/** A single value in a .npz file. A number is saved as a float64, and a bigint as an int64 or a uint64. */
export type Scalar = number | bigint | boolean | string;

/** Python's integers are int64 too, and are wanted as numbers. This comment in the archive tells a bigint from them. */
const BIGINT = 'bigint';

/** @internal */
export function isScalar(value: unknown): value is Scalar {
  return ['number', 'bigint', 'boolean', 'string'].includes(typeof value);
}

function elementOf(value: Scalar): [NpyType | TextType, ArrayBufferView] {
  if (typeof value === 'number') return ['f8', Float64Array.of(value)];
  if (typeof value === 'boolean') return ['b1', Uint8Array.of(Number(value))];
  if (typeof value === 'bigint') {
    if (value === BigInt.asIntN(64, value)) return ['i8', BigInt64Array.of(value)];
    if (value === BigInt.asUintN(64, value)) return ['u8', BigUint64Array.of(value)];
    throw new RangeError(`${value} does not fit 64 bits; save it as a string`);
  }
  if (value.endsWith('\0')) throw new RangeError('NumPy drops the zeros that end a string; save it as bytes');
  const codes = Uint32Array.from([...(value || '\0')], (character) => character.codePointAt(0) as number);
  return [`U${codes.length}`, codes];
}

/** @internal Gives a whole .npy file. */
export function encodeScalar(value: Scalar): { bytes: Buffer; comment: string } {
  const [type, element] = elementOf(value);
  const bytes = Buffer.concat([formatHeader(type, []), new Uint8Array(element.buffer)]);
  return { bytes, comment: typeof value === 'bigint' ? BIGINT : '' };
}

function textOf(codes: Uint32Array): string {
  if (codes.some((code) => code > 0x10ffff)) throw formatError('its text is not UTF-32');
  const used = codes.subarray(0, codes.findLastIndex((code) => code !== 0) + 1);
  return Array.from(used, (code) => String.fromCodePoint(code)).join('');
}

/** @internal @param bytes A whole .npy file. */
export function decodeScalar(header: NpyHeader<NpyType | TextType>, bytes: Buffer, comment: string): Scalar {
  const { type } = header;
  const Stored = isText(type) ? Uint32Array : type === 'f2' ? Uint16Array : NPY_TYPES[type];
  const stored = new Stored(new Uint8Array(bytes.subarray(header.origin, endOf(header))).buffer);
  if (header.swapped) swapBytes(stored);
  if (isText(type)) return textOf(stored as Uint32Array);
  const elements = type === 'f2' ? new Float32Array(1) : stored;
  if (elements !== stored) widenHalves(stored, elements);
  const [value] = elements;
  if (type === 'b1') return value !== 0;
  return comment !== BIGINT && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
