// The global is a getter, which would cost a tenth of a short call.
import { Buffer } from 'node:buffer';
import { TYPE_NAMES } from './constants.js';

export type NumberArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;
export type BigIntArray = BigInt64Array | BigUint64Array;
/** The arrays that MPI calls take. A Buffer is a Uint8Array. */
export type TypedArray = NumberArray | BigIntArray;

export interface ArrayClass {
  new (length: number): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  readonly name: string;
  readonly BYTES_PER_ELEMENT: number;
}

export interface Datatype {
  readonly name: (typeof TYPE_NAMES)[number];
  /** The addon's number for it. */
  readonly code: number;
  /** Bytes per element. */
  readonly size: number;
  readonly isFloat: boolean;
  readonly Array: ArrayClass;
}

function datatype(name: Datatype['name'], Array: ArrayClass): [string, Datatype] {
  const code = TYPE_NAMES.indexOf(name);
  return [
    Array.name,
    { name, code, size: Array.BYTES_PER_ELEMENT, isFloat: name.startsWith('float'), Array },
  ];
}

const BY_CLASS = new Map<string | undefined, Datatype>([
  datatype('int8', Int8Array),
  datatype('uint8', Uint8Array),
  datatype('uint8', Uint8ClampedArray),
  datatype('int16', Int16Array),
  datatype('uint16', Uint16Array),
  datatype('int32', Int32Array),
  datatype('uint32', Uint32Array),
  datatype('int64', BigInt64Array),
  datatype('uint64', BigUint64Array),
  datatype('float32', Float32Array),
  datatype('float64', Float64Array),
]);

// Unlike instanceof, this built-in getter sees through subclasses and vm contexts, and cannot be fooled.
const className = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Int8Array.prototype),
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined;

/** The element type of a typed array, or undefined for anything else. */
export function datatypeOf(value: unknown): Datatype | undefined {
  return BY_CLASS.get(className.call(value));
}

export function datatypeWithCode(code: number): Datatype {
  return [...BY_CLASS.values()].find((type) => type.code === code) as Datatype;
}

/** Stands for an array that a rank does not have. */
export const EMPTY = new Uint8Array(0);

/** A Buffer gives a Buffer; anything else a plain array of its type. */
export function newArray(like: TypedArray, type: Datatype, length: number): TypedArray {
  return Buffer.isBuffer(like) ? Buffer.alloc(length) : new type.Array(length);
}

/** Whether the array has lost its memory, to a transfer or because its buffer shrank. */
export function isDetached(array: TypedArray): boolean {
  if (array.length > 0) return false;
  try {
    array.at(0);
    return false;
  } catch {
    return true;
  }
}

export function overlaps(a: TypedArray, b: TypedArray): boolean {
  return (
    a.buffer === b.buffer &&
    Math.max(a.byteOffset, b.byteOffset) < Math.min(a.byteOffset + a.byteLength, b.byteOffset + b.byteLength)
  );
}

/** A pending request uses its arrays while JavaScript runs on, so they must not be able to shrink. */
export function checkFixedSize(name: string, array: TypedArray): void {
  if ((array.buffer as { resizable?: boolean }).resizable) {
    throw new TypeError(
      `${name} is on a resizable ArrayBuffer, which could shrink while the request is pending; copy it with slice()`,
    );
  }
}
