import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { checkArray } from '../core/arguments.js';

/**
 * The same elements on a SharedArrayBuffer, to hand to a worker thread. Node would give the thread a copy of any other
 * array, those from `allocate` and `sharedArray` included. The memory lasts while any thread holds the result.
 */
export function shareWithThreads<T extends TypedArray>(array: T): T {
  const type = checkArray('array', array);
  requireRunning();
  const buffer = array.length > 0 ? addon.sharedBufferOn(array) : new SharedArrayBuffer(0);
  return (Buffer.isBuffer(array) ? Buffer.from(buffer) : new type.Array(buffer, 0, array.length)) as T;
}
