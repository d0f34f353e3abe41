/**
 * Collectives of any value, by structured clone. They ride on those of bytes. A rank whose value cannot be
 * cloned sends the reason in its place and throws a TypeError, and those that get it NAPMPI_ERR_VALUE.
 */
import type { TypedArray } from '../../binding/datatypes.js';
import { observation, observed } from '../../engine/observer.js';
import type { Blocks } from '../../plan/blocks.js';
import { checkOptions, checkRank, describeValue } from '../core/arguments.js';
import { type Encoded, decodeValue, encodeValue } from '../datatype/value-format.js';
import { BoundCall } from './bound-call.js';
import type { Collectives } from './collectives.js';
import { METHODS, type Method } from './methods.js';
import type { AnyOptions } from './options.js';

const OPTIONS = ['algorithm', 'engine', 'radix'];
/** A first broadcast of this size has the value's length, and all of a short value. */
const HEAD_BYTES = 1024;
const LENGTH_BYTES = 4;

function checkCall({ team }: Collectives, options: AnyOptions): void {
  team.requireUsable();
  checkOptions(options, OPTIONS);
}

/** Returns the output, and where each rank's block lies in it. */
function carry(
  collectives: Collectives,
  method: Method,
  bytes: Uint8Array,
  root: number,
  options: AnyOptions,
): { output: TypedArray; blocks?: Blocks } {
  const call = collectives.planned(method, bytes, root, options);
  const output = new BoundCall(method, call, bytes, undefined).run() as TypedArray;
  return { output, blocks: call.resolved.shape.outputBlocks };
}

function decodeEach({ output, blocks }: ReturnType<typeof carry>): unknown[] | undefined {
  return blocks?.starts.map((start, source) =>
    decodeValue(output.subarray(start, start + blocks.counts[source]), source),
  );
}

/** One value for each rank, end to end. If one cannot be cloned, all ranks get the reason. */
function encodeShares(values: unknown, size: number, where: string): Encoded & { counts: number[] } {
  if (!Array.isArray(values))
    throw new TypeError(`${where}values must be an array, but is ${describeValue(values)}`);
  if (values.length !== size) {
    throw new RangeError(`values must have one entry for each of ${size} ranks, but has ${values.length}`);
  }
  const shares = Array.from(values, (value, rank) => encodeValue(`values[${rank}]`, value));
  const failed = shares.find(({ error }) => error);
  const parts = shares.map((share) => (failed ?? share).bytes);
  return { bytes: Buffer.concat(parts), counts: parts.map(({ length }) => length), error: failed?.error };
}

export function bcastValue(
  collectives: Collectives,
  value: unknown,
  root: number,
  options: AnyOptions,
): unknown {
  if (observation.due) return observed('bcastValue', bcastValue, collectives, value, root, options);
  const { rank, size } = collectives.team;
  checkRank('root', root, size);
  checkCall(collectives, options);
  const own = rank === root ? encodeValue('value', value) : undefined;
  const head = Buffer.alloc(HEAD_BYTES);
  if (own) own.bytes.copy(head, head.writeUInt32LE(own.bytes.length));
  carry(collectives, METHODS.bcastValue, head, root, options);
  const length = head.readUInt32LE();
  const bytes =
    LENGTH_BYTES + length <= HEAD_BYTES
      ? head.subarray(LENGTH_BYTES, LENGTH_BYTES + length)
      : carry(collectives, METHODS.bcastValue, own?.bytes ?? Buffer.allocUnsafe(length), root, options)
          .output;
  if (own?.error) throw own.error;
  return decodeValue(bytes, root);
}

/** `method` is gatherValue or allgatherValue. */
export function gatherValues(
  collectives: Collectives,
  method: Method,
  value: unknown,
  root: number,
  options: AnyOptions,
): unknown[] | undefined {
  if (observation.due) return observed(method.name, gatherValues, collectives, method, value, root, options);
  checkCall(collectives, options);
  const { bytes, error } = encodeValue('value', value);
  const carried = carry(collectives, method, bytes, root, options);
  if (error) throw error;
  return decodeEach(carried);
}

export function scatterValue(
  collectives: Collectives,
  values: unknown,
  root: number,
  options: AnyOptions,
): unknown {
  if (observation.due) return observed('scatterValue', scatterValue, collectives, values, root, options);
  const { rank, size } = collectives.team;
  checkRank('root', root, size);
  checkCall(collectives, options);
  const shares = rank === root ? encodeShares(values, size, 'at the root, ') : undefined;
  const { output } = carry(collectives, METHODS.scatterValue, shares?.bytes ?? Buffer.alloc(0), root, {
    ...options,
    counts: shares?.counts,
  });
  if (shares?.error) throw shares.error;
  return decodeValue(output, root);
}

export function alltoallValue(collectives: Collectives, values: unknown, options: AnyOptions): unknown[] {
  if (observation.due) return observed('alltoallValue', alltoallValue, collectives, values, options);
  checkCall(collectives, options);
  const { bytes, counts, error } = encodeShares(values, collectives.team.size, '');
  const carried = carry(collectives, METHODS.alltoallValue, bytes, 0, { ...options, sendCounts: counts });
  if (error) throw error;
  return decodeEach(carried) as unknown[];
}
