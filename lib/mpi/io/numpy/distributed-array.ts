import type { TypedArray } from '../../../binding/datatypes.js';
import type { Elements } from '../../datatype/views.js';

/** An array of which each rank holds a block, and that knows where. A `Field` of `napmpi/data` is one. */
export interface DistributedArray<T extends TypedArray = TypedArray> {
  /** This rank's block. */
  readonly interior: Elements<T>;
  /** The whole array's length along each axis. */
  readonly shape: ArrayLike<number>;
  /** Where the block begins along each axis. */
  readonly start: ArrayLike<number>;
  /** The block's length along each axis. */
  readonly size: ArrayLike<number>;
}

/** @internal Whether it is meant as one, rightly or not. */
export function isDistributed(value: unknown): value is DistributedArray {
  return typeof value === 'object' && value !== null && 'interior' in value;
}
