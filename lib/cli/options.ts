import { InvalidArgumentError } from 'commander';
import { formatBytes } from '../format.js';

/** Turns an option's text into its value. Commander puts the flag and the text before any error. */
export type Parser<T> = (text: string) => T;

/** The most items in one list option. */
const MAX_LIST_ITEMS = 256;

/** A whole number from `min` to `max`. */
export function integer(min: number, max: number): Parser<number> {
  return (text) => {
    const value = /^\s*[+-]?\d+\s*$/.test(text) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

/** A number from `min` to `max`, such as 0.5 or 2e-6. */
export function decimal(min: number, max: number): Parser<number> {
  return (text) => {
    const value = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a number from ${min} to ${max}.`);
  };
}

/** One of the given names, in any case. */
export function choice<T extends string>(choices: readonly T[]): Parser<T> {
  return (text) => {
    const found = choices.find((name) => name.toLowerCase() === text.trim().toLowerCase());
    if (found !== undefined) return found;
    throw new InvalidArgumentError(`Choose from ${choices.join(', ')}.`);
  };
}

/** A size such as 8, 4096, 32KiB or 1.5M. KB and MB are refused, since they have two meanings. */
export function byteSize(min: number, max: number): Parser<number> {
  return (text) => {
    const match = /^(\d+(?:\.\d+)?)\s*(?:b|([kmgt])(?:ib)?)?$/i.exec(text.trim());
    const power = match?.[2] ? 'kmgt'.indexOf(match[2].toLowerCase()) + 1 : 0;
    const bytes = match ? Number(match[1]) * 1024 ** power : NaN;
    if (bytes < min || bytes > max) {
      throw new InvalidArgumentError(`Give a size from ${formatBytes(min)} to ${formatBytes(max)}.`);
    }
    if (Number.isInteger(bytes)) return bytes;
    throw new InvalidArgumentError('Give a whole number of bytes, such as 8, 4096, 32KiB or 2MiB.');
  };
}

/** Items between commas, in the order given and without repeats. */
export function list<T>(item: Parser<T>): Parser<T[]> {
  return (text) => {
    const parts = text.split(',');
    if (parts.length > MAX_LIST_ITEMS)
      throw new InvalidArgumentError(`Give at most ${MAX_LIST_ITEMS} items.`);
    const values = parts.map((part) => {
      try {
        return item(part);
      } catch (error) {
        if (parts.length === 1 || !(error instanceof InvalidArgumentError)) throw error;
        throw new InvalidArgumentError(`Check the item '${part}'. ${error.message}`);
      }
    });
    return [...new Set(values)];
  };
}
