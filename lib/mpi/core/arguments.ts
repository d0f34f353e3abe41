/** Checks of users' arguments. They run before anything is sent, and name the argument and the cure. */
import { checkWhole, describeValue } from '../../arguments.js';
import { ANY_SOURCE, ANY_TAG, MAX_MESSAGE_COUNT, PROC_NULL } from '../../binding/constants.js';
import {
  type Datatype,
  type TypedArray,
  checkFixedSize,
  datatypeOf,
  isDetached,
  overlaps,
} from '../../binding/datatypes.js';
import { runtime } from '../../engine/state/runtime.js';

export { NO_OPTIONS, checkChoice, checkFlag, checkOptions } from '../../arguments.js';
export { checkFixedSize, checkWhole, describeValue, overlaps };

export const INT_MAX = 2 ** 31 - 1;

/** Returns the element type. */
export function checkArray(name: string, value: unknown): Datatype {
  const type = datatypeOf(value);
  if (type === undefined) {
    throw new TypeError(
      `${name} must be a typed array, such as a Float64Array or a Buffer, but is ${describeValue(value)}`,
    );
  }
  if (isDetached(value as TypedArray)) {
    throw new TypeError(
      `${name} is detached: its buffer was transferred or has shrunk. Pass an array that still has its memory`,
    );
  }
  return type;
}

/** The same, for an array that goes in one MPI message. */
export function checkMessageArray(name: string, value: unknown): Datatype {
  const type = checkArray(name, value);
  const { length } = value as TypedArray;
  if (length > MAX_MESSAGE_COUNT) {
    throw new RangeError(
      `${name} has ${length} elements, but one MPI call takes at most ${MAX_MESSAGE_COUNT}; pass it in parts with subarray()`,
    );
  }
  return type;
}

/** An output must have the input's element type, and exactly the length that the call fills. */
export function checkOutput(name: string, value: unknown, type: Datatype, length: number): void {
  if (checkArray(name, value).code !== type.code) {
    throw new TypeError(
      `${name} must be of the same type as data, ${type.Array.name}, but is ${describeValue(value)}`,
    );
  }
  const actual = (value as TypedArray).length;
  if (actual !== length) throw new RangeError(`${name} must have length ${length}, but has length ${actual}`);
}

export function checkRank(name: string, rank: number, size: number): void {
  checkWhole(name, rank, 0, size - 1);
}

/** Short enough for the compiler to inline, which `checkWhole` is not. */
const isBelow = (value: number, end: number): boolean => Number.isInteger(value) && value >= 0 && value < end;

export function checkDest(dest: number, size: number): void {
  if (!isBelow(dest, size) && dest !== PROC_NULL) checkRank('dest', dest, size);
}

export function checkSource(source: number, size: number): void {
  if (!isBelow(source, size) && source !== PROC_NULL && source !== ANY_SOURCE)
    checkRank('source', source, size);
}

export function checkSendTag(name: string, tag: number): void {
  if (!isBelow(tag, runtime.maxTag)) checkWhole(name, tag, 0, runtime.maxTag);
}

export function checkReceiveTag(name: string, tag: number): void {
  if (tag !== ANY_TAG) checkSendTag(name, tag);
}

/** @param expected Each entry, in words. */
export function checkInstances(
  name: string,
  list: unknown,
  Class: { prototype: object },
  expected: string,
): void {
  if (!Array.isArray(list)) throw new TypeError(`${name} must be an array, but is ${describeValue(list)}`);
  const index = list.findIndex((entry) => !Object.prototype.isPrototypeOf.call(Class.prototype, entry));
  if (index >= 0)
    throw new TypeError(`${name}[${index}] must be ${expected}, but is ${describeValue(list[index])}`);
}

/** Returns a copy of a plain or typed array of whole numbers. `length` is checked if it is given. */
export function wholeNumbers(
  name: string,
  list: ArrayLike<number> | undefined,
  length: number | undefined,
  least: number,
  most?: number,
): number[] {
  if (!Array.isArray(list) && datatypeOf(list) === undefined) {
    throw new TypeError(`${name} must be an array of whole numbers, but is ${describeValue(list)}`);
  }
  const numbers = Array.from(list as ArrayLike<number>);
  if (length !== undefined && numbers.length !== length) {
    throw new RangeError(`${name} must have ${length} entries, but has ${numbers.length}`);
  }
  numbers.forEach((value, index) => checkWhole(`${name}[${index}]`, value, least, most));
  return numbers;
}
