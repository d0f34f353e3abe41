import { inspect } from 'node:util';
import { Comm } from '../index.js';

export const show = (value: unknown): string =>
  inspect(value, { depth: 1, maxArrayLength: 8, maxStringLength: 40, breakLength: Infinity, compact: true });

export const isWhole = (value: unknown): value is number =>
  Number.isSafeInteger(value) && (value as number) >= 0;

/** Throws unless the argument `name` is sound. `wanted` ends the sentence "name must be". */
export function demand(isSound: boolean, name: string, wanted: string, value: unknown): asserts isSound {
  if (isSound) return;
  const Kind = typeof value === 'number' && wanted.includes('whole number') ? RangeError : TypeError;
  throw new Kind(`${name} must be ${wanted}, but is ${show(value)}`);
}

export function checkComm(comm: unknown): void {
  demand(comm instanceof Comm, 'comm', 'a communicator, such as the result of init()', comm);
}

/** A string is refused, since its characters are hardly ever what was meant. */
export function checkIterable(name: string, value: unknown): void {
  const isIterable = typeof value === 'object' && value !== null && Symbol.iterator in value;
  demand(isIterable, name, 'an array or another synchronous iterable', value);
}

export function checkOptionNames(options: unknown, known: readonly string[]): void {
  const isObject = typeof options === 'object' && options !== null && !Array.isArray(options);
  demand(isObject, 'options', `an object with some of ${known.join(', ')}`, options);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new TypeError(`${show(unknown)} is not an option; use ${known.join(', ')}`);
}
