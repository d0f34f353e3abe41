/** Turns elements as NumPy stored them into ours. */
import type { TypedArray } from '../../../binding/datatypes.js';

const TILE = 32;

export function swapBytes(data: TypedArray): void {
  const step = 2 ** 30;
  for (let done = 0; done < data.byteLength; done += step) {
    const bytes = Buffer.from(data.buffer, data.byteOffset + done, Math.min(step, data.byteLength - done));
    if (data.BYTES_PER_ELEMENT === 2) bytes.swap16();
    if (data.BYTES_PER_ELEMENT === 4) bytes.swap32();
    if (data.BYTES_PER_ELEMENT === 8) bytes.swap64();
  }
}

/** As integers, which a copy leaves bit for bit. */
function words({
  buffer,
  byteOffset,
  byteLength,
  BYTES_PER_ELEMENT,
}: TypedArray): Uint8Array | Uint16Array | Int32Array {
  const Word = BYTES_PER_ELEMENT === 1 ? Uint8Array : BYTES_PER_ELEMENT === 2 ? Uint16Array : Int32Array;
  return new Word(buffer as ArrayBuffer, byteOffset, byteLength / Word.BYTES_PER_ELEMENT);
}

/** Copies a column-major array of at least two axes into a row-major one, in tiles that stay in the cache. */
export function toRowMajor(
  from: TypedArray,
  into: TypedArray,
  size: readonly number[],
  itemBytes: number,
): void {
  const [source, target] = [words(from), words(into)];
  const width = itemBytes / source.BYTES_PER_ELEMENT;
  const last = size.length - 1;
  const stride = (axes: readonly number[]): number => axes.reduce((a, b) => a * b, width);
  const sourceStrides = size.map((_, axis) => stride(size.slice(0, axis)));
  const targetStrides = size.map((_, axis) => stride(size.slice(axis + 1)));

  const copyPlane = (sourceStart: number, targetStart: number): void => {
    const [rows, columns, down, across] = [size[0], size[last], targetStrides[0], sourceStrides[last]];
    for (let tile = 0; tile < columns; tile += TILE) {
      for (let row = 0; row < rows; row++) {
        for (let column = tile; column < Math.min(tile + TILE, columns); column++) {
          const read = sourceStart + row * width + column * across;
          const write = targetStart + row * down + column * width;
          for (let word = 0; word < width; word++) target[write + word] = source[read + word];
        }
      }
    }
  };
  const copyPlanes = (axis: number, sourceStart: number, targetStart: number): void => {
    if (axis === last) return copyPlane(sourceStart, targetStart);
    for (let index = 0; index < size[axis]; index++)
      copyPlanes(
        axis + 1,
        sourceStart + index * sourceStrides[axis],
        targetStart + index * targetStrides[axis],
      );
  };
  if (source.length > 0) copyPlanes(1, 0, 0);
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
