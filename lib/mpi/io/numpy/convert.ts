/** Turns elements as NumPy stored them into ours. */
import type { TypedArray } from '../../../binding/datatypes.js';
import { toRead } from '../../datatype/views.js';
import { product } from '../../topology/grid.js';

/** The least that is copied at a time. */
const [COLUMNS, ELEMENTS] = [32, 2 ** 14];

export function swapBytes(data: TypedArray): void {
  const step = 2 ** 30;
  for (let done = 0; done < data.byteLength; done += step) {
    const bytes = Buffer.from(data.buffer, data.byteOffset + done, Math.min(step, data.byteLength - done));
    if (data.BYTES_PER_ELEMENT === 2) bytes.swap16();
    if (data.BYTES_PER_ELEMENT === 4) bytes.swap32();
    if (data.BYTES_PER_ELEMENT === 8) bytes.swap64();
  }
}

/** Copies a column-major array of at least two axes into a row-major one, a few columns at a time for the cache's sake. */
export function toRowMajor(
  from: TypedArray,
  into: TypedArray,
  size: readonly number[],
  itemBytes: number,
): void {
  if (from.length === 0) return;
  // The parts of a complex element are one more axis.
  const parts = itemBytes / from.BYTES_PER_ELEMENT;
  const last = size.length - 1;
  const fromStride = [...size.map((_, axis) => parts * product(size.slice(0, axis))), 1];
  const intoStride = [...size.map((_, axis) => parts * product(size.slice(axis + 1))), 1];
  const step = Math.max(COLUMNS, Math.ceil(ELEMENTS / fromStride[last]));
  for (let first = 0; first < size[last]; first += step) {
    const shape = [...size.with(last, Math.min(step, size[last] - first)), parts];
    const source = toRead('from', {
      data: from,
      shape,
      stride: fromStride,
      offset: first * fromStride[last],
    });
    const target = toRead('into', { data: into, shape, stride: intoStride, offset: first * parts });
    target.unpack('into', source.pack(target.room()));
  }
}

function valueOfHalf(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  const magnitude = exponent < 31 ? finite : fraction === 0 ? Infinity : NaN;
  return bits & 0x8000 ? -magnitude : magnitude;
}

/** Every float16 is exactly a float32. */
export function widenHalves(halves: TypedArray, into: TypedArray): void {
  const [from, to] = [halves as Uint16Array, into as Float32Array];
  const table =
    from.length > 2 ** 16 ? new Float32Array(2 ** 16).map((_, bits) => valueOfHalf(bits)) : undefined;
  for (let index = 0; index < from.length; index++)
    to[index] = table ? table[from[index]] : valueOfHalf(from[index]);
}
