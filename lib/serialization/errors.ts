/** Errors keep their fields, and become instances of the nearest class that every process has. */
import { MpiError } from '../binding/errors.js';
import { classesOf } from './classes.js';
import type { Fields } from './format.js';

const ERROR_CLASSES = new Map<string, abstract new (...args: never[]) => Error>([
  ['MpiError', MpiError],
  ...[Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, AggregateError].map(
    (Class) => [Class.name, Class] as const,
  ),
]);
/** A class may give these through its prototype, which does not travel. */
const INHERITED = ['name', 'message', 'code'];

export function errorClassOf(error: object): string {
  const names = classesOf(error).map(({ constructor }) => constructor?.name);
  return names.find((name) => name === 'DOMException' || ERROR_CLASSES.has(name)) ?? 'Error';
}

/** The fields that travel although they are not enumerable. */
export function hiddenKeysOf(error: Fields): string[] {
  const prototype = ERROR_CLASSES.get(errorClassOf(error))?.prototype as Fields | undefined;
  const visible = Object.keys(error);
  const inherited = INHERITED.filter((key) => !Object.hasOwn(error, key) && error[key] !== prototype?.[key]);
  return [...inherited, ...Object.getOwnPropertyNames(error)].filter(
    (key) => !visible.includes(key) && typeof error[key] !== 'function',
  );
}

export function emptyError(className: string, name: string, message: string): Error {
  const Class = ERROR_CLASSES.get(className);
  const error: Error = Class ? Reflect.construct(Error, [], Class) : new DOMException(message, name);
  delete error.stack;
  return error;
}
