import type { Info } from '../../binding/calls/arguments.js';
import { checkOptions, describeValue } from '../core/arguments.js';

export interface FileOptions {
  /**
   * Advice for the library and the file system, such as `{ striping_factor: 16 }` (MPI_Info). All ranks must
   * give the same. napmpi itself heeds `cb_nodes`, `cb_buffer_size` and `collective_buffering`.
   */
  readonly hints?: Readonly<Record<string, string | number | boolean>>;
}

/** Open MPI's limits, which are the tightest. */
const LONGEST_KEY = 35;
const LONGEST_VALUE = 255;
/** Libraries divide by these, and keep them in C ints. */
const COUNTS = ['cb_nodes', 'cb_buffer_size', 'cb_block_size', 'striping_unit'];

function checkHint(key: string, value: unknown): [string, string] {
  const name = `hints.${key}`;
  if (!['string', 'number', 'boolean'].includes(typeof value))
    throw new TypeError(`${name} must be a string, a number or a boolean, but is ${describeValue(value)}`);
  const text = String(value);
  if (!/^[!-~]+$/.test(key) || key.length > LONGEST_KEY)
    throw new RangeError(`a hint's name must be 1 to ${LONGEST_KEY} ASCII characters, but is '${key}'`);
  if (!/^[^\0]+$/.test(text) || Buffer.byteLength(text) > LONGEST_VALUE)
    throw new RangeError(`${name} must be 1 to ${LONGEST_VALUE} bytes of text, with no zero byte`);
  if (COUNTS.includes(key) && !(/^[1-9]\d*$/.test(text) && Number(text) < 2 ** 31))
    throw new RangeError(`${name} must be a whole number from 1 to ${2 ** 31 - 1}, but is ${text}`);
  if (key === 'collective_buffering' && text !== 'true' && text !== 'false')
    throw new RangeError(`${name} must be true or false, but is ${text}`);
  return [key, text];
}

/** @internal @param others The other options that the call takes. */
export function checkHints(options: FileOptions, others: readonly string[]): Info {
  checkOptions(options, [...others, 'hints']);
  const { hints = {} } = options;
  if (typeof hints !== 'object' || hints === null || Symbol.iterator in hints)
    throw new TypeError(`hints must be an object, such as { cb_nodes: 4 }, but is ${describeValue(hints)}`);
  const keys = Object.keys(hints).filter((key) => hints[key] !== undefined);
  return Object.fromEntries(keys.sort().map((key) => checkHint(key, hints[key])));
}
