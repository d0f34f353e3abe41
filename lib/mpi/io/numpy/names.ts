import { describeValue } from '../../core/arguments.js';

const LONGEST_NAME = 1000;

/** Checks an object whose keys name the arrays of a .npz file. */
export function checkByName<T>(argument: string, values: Readonly<Record<string, T>>): Map<string, T> {
  if (typeof values !== 'object' || values === null || Symbol.iterator in values)
    throw new TypeError(`${argument} must be an object, such as { u: … }, but is ${describeValue(values)}`);
  for (const name of Object.keys(values)) {
    if (name === '' || name.length > LONGEST_NAME || /[\0\p{Surrogate}]/u.test(name)) {
      throw new RangeError(
        `an array's name must be 1 to ${LONGEST_NAME} whole characters, none of them zero, but is ${JSON.stringify(name)}`,
      );
    }
  }
  return new Map(Object.entries(values));
}
