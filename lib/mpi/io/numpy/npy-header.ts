/** The header of NumPy's .npy format: a magic string, a version, a length, and a Python dictionary. */
import { endianness } from 'node:os';
import { formatError } from '../errors.js';

const MAGIC = Buffer.from('\x93NUMPY', 'latin1');
const ALIGNMENT = 64;
const LONGEST_HEADER = 2 ** 20;
/** NumPy 2's limit. */
const MOST_AXES = 64;
const OWN_ORDER = endianness() === 'LE' ? '<' : '>';

/** NumPy's names for element types, without the byte order. A complex number is two floats, and a float16 loads as a float32. */
export const NPY_TYPES = {
  i1: Int8Array,
  u1: Uint8Array,
  i2: Int16Array,
  u2: Uint16Array,
  i4: Int32Array,
  u4: Uint32Array,
  i8: BigInt64Array,
  u8: BigUint64Array,
  f4: Float32Array,
  f8: Float64Array,
  f2: Float32Array,
  b1: Uint8Array,
  c8: Float32Array,
  c16: Float64Array,
};
export type NpyType = keyof typeof NPY_TYPES;

/** A string of so many characters, in UTF-32. */
export type TextType = `U${number}`;

export const isText = (type: string): type is TextType => /^U\d+$/.test(type);

export function itemBytesOf(type: NpyType | TextType): number {
  return Number(type.slice(1)) * (isText(type) ? 4 : 1);
}

export interface NpyHeader<Type = NpyType> {
  readonly type: Type;
  /** Whether the bytes are in the other order than this machine's. */
  readonly swapped: boolean;
  readonly fortranOrder: boolean;
  readonly shape: number[];
  /** Where the elements begin. */
  readonly origin: number;
}

/** Version 1.0, which every NumPy reads. */
export function formatHeader(type: NpyType | TextType, shape: readonly number[]): Buffer {
  const order = itemBytesOf(type) === 1 ? '|' : OWN_ORDER;
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const dictionary = `{'descr': '${order}${type}', 'fortran_order': False, 'shape': (${tuple}), }`;
  const lead = MAGIC.length + 4;
  const header = Buffer.alloc(Math.ceil((lead + dictionary.length + 1) / ALIGNMENT) * ALIGNMENT, ' ');
  header.set([...MAGIC, 1, 0]);
  header.writeUInt16LE(header.length - lead, lead - 2);
  header.write(dictionary, lead);
  header.write('\n', header.length - 1);
  return header;
}

function cutShort(size: number, needed: string): Error {
  return formatError(`the file is cut short: it has ${size} bytes, but ${needed}`);
}

function typeError(descr: string): Error {
  return formatError(
    `its elements are ${descr ? `of type '${descr}'` : 'records'}, which no typed array holds; ` +
      'save integers, booleans, float16, float32, float64, complex64 or complex128',
  );
}

function parseShape(tuple: string): number[] {
  const lengths = tuple.slice(1, -1).split(',');
  if (lengths.at(-1)?.trim() === '') lengths.pop();
  if (lengths.length > MOST_AXES)
    throw formatError(`its shape has ${lengths.length} axes, but an array may have at most ${MOST_AXES}`);
  // Python 2 wrote an L after long integers.
  const shape = lengths.map((length) => Number(/^(\d+)L?$/.exec(length.trim())?.[1]));
  if (!shape.every(Number.isSafeInteger)) throw formatError("the header is damaged: it has no valid 'shape'");
  return shape;
}

function parseDictionary(text: string, origin: number, allowsText: boolean): NpyHeader<NpyType | TextType> {
  const valueOf = (key: string, pattern: string): string => {
    const start = new RegExp(`['"]${key}['"]\\s*:\\s*`).exec(text);
    const found = start && new RegExp(`^(?:${pattern})`).exec(text.slice(start.index + start[0].length));
    if (!found) throw formatError(`the header is damaged: it has no valid '${key}'`);
    return found[0];
  };
  const descr = valueOf('descr', `'[^']{0,64}'|"[^"]{0,64}"|[[(]`).slice(1, -1);
  const [, order, type] = /^([<>|=]?)(.*)$/s.exec(descr) as string[];
  if (!Object.hasOwn(NPY_TYPES, type) && !isText(type)) throw typeError(descr);
  const shape = parseShape(valueOf('shape', String.raw`\([^)]*\)`));
  if (isText(type) && !(allowsText && shape.length === 0)) throw typeError(descr);
  return {
    type: type as NpyType | TextType,
    swapped: /[<>]/.test(order) && order !== OWN_ORDER,
    fortranOrder: valueOf('fortran_order', 'True|False') === 'True',
    shape,
    origin,
  };
}

/** Where the elements end. */
export function endOf({ origin, type, shape }: NpyHeader<NpyType | TextType>): number {
  return shape.includes(0)
    ? origin
    : origin + shape.reduce((bytes, length) => bytes * length, itemBytesOf(type));
}

/**
 * Reads versions 1 to 3, and checks that the file of `size` bytes holds all that the header promises.
 * @param firstBytes Gives so many bytes from the start of the file.
 * @param allowsText Whether a single string will do.
 */
export function readHeader(firstBytes: (count: number) => Buffer, size: number): NpyHeader;
export function readHeader(
  firstBytes: (count: number) => Buffer,
  size: number,
  allowsText: boolean,
): NpyHeader<NpyType | TextType>;
export function readHeader(
  firstBytes: (count: number) => Buffer,
  size: number,
  allowsText: boolean = false,
): NpyHeader<NpyType | TextType> {
  const read = (bytes: number): Buffer => {
    if (bytes > size) throw cutShort(size, `its header alone needs ${bytes}`);
    if (bytes > LONGEST_HEADER)
      throw formatError(`the header claims ${bytes} bytes, but may have at most ${LONGEST_HEADER}`);
    return firstBytes(bytes);
  };
  const magic = read(Math.min(size, MAGIC.length));
  if (!magic.equals(MAGIC.subarray(0, magic.length))) {
    const isZip = magic.toString('latin1', 0, 2) === 'PK';
    const cure = ', but an archive such as .npz; read it with loadArrays(), or unzip it first';
    throw formatError(`it is not a .npy file${isZip ? cure : ''}`);
  }
  const start = read(MAGIC.length + 6);
  const version = start[MAGIC.length];
  if (version < 1 || version > 3) throw formatError(`it has version ${version} of .npy; 1 to 3 are known`);
  const lengthBytes = version === 1 ? 2 : 4;
  const lead = MAGIC.length + 2 + lengthBytes;
  const origin = lead + start.readUIntLE(lead - lengthBytes, lengthBytes);
  const header = parseDictionary(read(origin).toString('utf8', lead), origin, allowsText);
  if (endOf(header) > size) throw cutShort(size, `shape (${header.shape.join(', ')}) needs ${endOf(header)}`);
  return header;
}
