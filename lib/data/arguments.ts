import { previewValue } from '../arguments.js';
import { Comm } from '../index.js';

export { checkOptions, previewValue } from '../arguments.js';

export const isWhole = (value: unknown): value is number =>
  Number.isSafeInteger(value) && (value as number) >= 0;

/** Throws unless the argument `name` is sound. `wanted` ends the sentence "name must be". */
export function demand(isSound: boolean, name: string, wanted: string, value: unknown): asserts isSound {
  if (isSound) return;
  const Kind = typeof value === 'number' && wanted.includes('whole number') ? RangeError : TypeError;
  throw new Kind(`${name} must be ${wanted}, but is ${previewValue(value)}`);
}

export function checkComm(comm: unknown): void {
  demand(comm instanceof Comm, 'comm', 'a communicator, such as the result of init()', comm);
}

/** A string is refused, since its characters are hardly ever what was meant. */
export function checkIterable(name: string, value: unknown): void {
  const isIterable = typeof value === 'object' && value !== null && Symbol.iterator in value;
  demand(isIterable, name, 'an array or another synchronous iterable', value);
}
