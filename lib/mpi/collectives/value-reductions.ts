/** Reductions and scans of any value, with a user's function. They run the plans of those of arrays, in rank order. */
import { MpiError } from '../../binding/errors.js';
import { reduceEncoded } from '../../engine/collective/value-reduction.js';
import { observation, observed } from '../../engine/observer.js';
import { refusingMpi } from '../../engine/state/operation.js';
import type { Cloned } from '../../serialization/cloned.js';
import { checkOptions, describeValue } from '../core/arguments.js';
import { createOp } from '../datatype/ops.js';
import { decodeValue, encodeValue } from '../datatype/value-format.js';
import { hasOutput } from './arrays.js';
import type { Collectives } from './collectives.js';
import type { Method } from './methods.js';
import type { ValueReduceOptions } from './options.js';

/** A plan sees a value as one element, with an op that need not commute. */
const ELEMENT = new Uint8Array(1);
const IN_RANK_ORDER = { op: createOp((left) => left) };

/** What travels: a total, or in its place the first thing that went wrong. */
type Total<T> = { readonly value: T } | { readonly problem: string };

export function opOf<T>(options: ValueReduceOptions<T>): ValueReduceOptions<T>['op'] {
  checkOptions(options, ['op']);
  const { op } = options;
  if (typeof op === 'function') return op;
  throw new TypeError(
    `op must be a function of two values, such as (a, b) => a + b, but is ${describeValue(op)}`,
  );
}

/** If the op throws, or a value cannot be cloned, that rank throws the error, and all whose result depends on it NAPMPI_ERR_VALUE. */
export function reduceValues<T>(
  collectives: Collectives,
  method: Method,
  value: T,
  root: number,
  options: ValueReduceOptions<T>,
): T | undefined {
  if (observation.due)
    return observed(method.name, reduceValues<T>, collectives, method, value, root, options);
  const op = opOf(options);
  const call = collectives.planned(method, ELEMENT, root, IN_RANK_ORDER);
  const { team } = collectives;
  const errors: unknown[] = [];
  const read = (bytes: Uint8Array): Total<T> => decodeValue(bytes, team.rank) as Total<T>;
  const pack = (name: string, make: () => Total<T>): Uint8Array => {
    try {
      const { bytes, error } = encodeValue(name, make());
      if (error) throw error;
      return bytes;
    } catch (error) {
      errors.push(error);
      const reason = error instanceof Error ? error.message : describeValue(error);
      return encodeValue(name, { problem: `${method.name} failed on rank ${team.rank}: ${reason}` }).bytes;
    }
  };

  const own = pack('value', () => ({ value }));
  team.beginCollective(call.description);
  observation.observer?.onCollective(call);
  const result = reduceEncoded(call, own, (leftBytes, rightBytes) =>
    pack("the op's result", () => {
      const [left, right] = [read(leftBytes), read(rightBytes)];
      if ('problem' in left) return left;
      return 'problem' in right
        ? right
        : { value: refusingMpi(() => op(left.value as Cloned<T>, right.value as Cloned<T>) as T) };
    }),
  );
  if (errors.length > 0) throw errors[0];
  if (!result || !hasOutput(call)) return undefined;
  const total = read(result);
  if ('problem' in total) throw new MpiError('NAPMPI_ERR_VALUE', total.problem);
  return total.value;
}
