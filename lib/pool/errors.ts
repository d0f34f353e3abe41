import { types } from 'node:util';
import { attempt } from '../attempt.js';
import { Serializer } from '../index.js';
import { previewValue } from '../arguments.js';
import type { TaskError } from './types.js';

const DEEPEST_CAUSE = 8;

const isError = (value: unknown): value is Error => value instanceof Error || types.isNativeError(value);

function canBeSent(value: unknown): boolean {
  return attempt(() => new Serializer({ outOfBand: 0, borrow: 0 }).write(value)) !== undefined;
}

function withoutUnsendable(error: Error, depth: number): Error {
  const copy = Object.setPrototypeOf(new Error(), Object.getPrototypeOf(error)) as Error;
  // A class may define the first three as getters, as DOMException does.
  for (const key of new Set(['name', 'message', 'code', ...Object.getOwnPropertyNames(error)])) {
    let value: unknown = Reflect.get(error, key);
    if (isError(value) && depth < DEEPEST_CAUSE) value = withoutUnsendable(value, depth + 1);
    const enumerable = Object.prototype.propertyIsEnumerable.call(error, key);
    if (key in error && canBeSent(value)) Object.defineProperty(copy, key, { value, enumerable });
  }
  return copy;
}

/** A field that cannot be sent is left out, and not the error. Anything but an error becomes the `cause` of one. */
export function toSendable(thrown: unknown): Error {
  try {
    let error = thrown as Error;
    if (!isError(thrown)) {
      error = new Error(typeof thrown === 'string' ? thrown : previewValue(thrown), { cause: thrown });
      error.stack = `Error: ${error.message}`;
    }
    if (!canBeSent(error)) error = withoutUnsendable(error, 0);
    if (canBeSent(error)) return error;
  } catch {
    // A getter has thrown.
  }
  return new Error('something was thrown that cannot be read');
}

export function toTaskError(error: unknown, rank: number, index: number): TaskError {
  return Object.assign(error as Error, { rank, index });
}
