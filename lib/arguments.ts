/** The checks of arguments that every layer shares. Each error names the argument, and what it must be. */
import { inspect } from 'node:util';

/** A value as an error message names it: a primitive in full, and an object by its class. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'a plain array';
  const className = value.constructor?.name;
  if (!className || className === 'Object') return 'an object';
  return `${/^[AEIO]/.test(className) ? 'an' : 'a'} ${className}`;
}

/** The start of a value's contents, on one line. */
export function previewValue(value: unknown): string {
  return inspect(value, {
    depth: 1,
    maxArrayLength: 8,
    maxStringLength: 40,
    breakLength: Infinity,
    compact: true,
  });
}

export function checkWhole(
  name: string,
  value: number,
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  const range =
    most === Number.MAX_SAFE_INTEGER && !(typeof value === 'number' && value > most)
      ? `of at least ${least}`
      : `from ${least} to ${most}`;
  const message = `${name} must be a whole number ${range}, but is ${describeValue(value)}`;
  throw typeof value === 'number' ? new RangeError(message) : new TypeError(message);
}

export function checkFlag(name: string, value: unknown): void {
  if (typeof value !== 'boolean')
    throw new TypeError(`${name} must be true or false, but is ${describeValue(value)}`);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function')
    throw new TypeError(`${name} must be a function, but is ${describeValue(value)}`);
}

export const NO_OPTIONS: Readonly<Record<string, never>> = Object.freeze({});

/** Refuses unknown keys: a misspelt `op` would otherwise give a sum without a word. */
export function checkOptions(options: unknown, known: readonly string[]): void {
  if (options === NO_OPTIONS) return;
  if (
    typeof options !== 'object' ||
    options === null ||
    ArrayBuffer.isView(options) ||
    Array.isArray(options)
  ) {
    throw new TypeError(
      `options must be an object, such as { ${known[0]}: … }, but is ${describeValue(options)}`,
    );
  }
  for (const key in options) {
    // The first comparison spares the usual case a call.
    if (key !== known[0] && !known.includes(key))
      throw new TypeError(`unknown option '${key}'; the options here are ${known.join(', ')}`);
  }
}

export function checkChoice<T>(name: string, value: unknown, choices: readonly T[]): asserts value is T {
  if (!choices.includes(value as T)) {
    const message = `${name} must be one of ${choices.join(', ')}, but is ${describeValue(value)}`;
    throw typeof value === 'string' ? new RangeError(message) : new TypeError(message);
  }
}
