import type { TypedArray } from '../../binding/datatypes.js';
import { addon, addonIsLoaded } from '../../binding/load.js';
import { runtime } from '../../engine/state/runtime.js';
import { type TypedArrayClass, checkArrayClass } from './array-class.js';

/** Shorter arrays travel as fast when they are copied, and would each take a page. */
const SHORTEST_VISIBLE = 2048;

/**
 * An ordinary typed array, zeroed, that the other ranks of this machine can see, so that collectives work on
 * it with no staging copy. It is on huge pages where it can be. The call involves no other rank, and the
 * garbage collector frees the array. Before `init()`, or where there is no room, it is a plain array.
 * Making one takes all its memory at once and is slower than `new`, so make it once.
 *
 * Any ranks may pass one, and the bits are the same. If all ranks of the node do, a reduction of 8 KiB or more times
 * working in place against copying now and then, and takes the quicker way.
 * It is also plain below 2 KiB and off Linux. Ranks in different user or PID namespaces, or under a limit on address
 * space, copy it like a plain one. Only processes that could read the rank's memory anyway can open it.
 *
 * It outlives `finalize()`, and can be transferred. A worker thread gets a copy of it, as of any array, unless you pass it through `shareWithThreads`.
 */
export function allocate<T extends TypedArray>(Type: TypedArrayClass<T>, length: number): T {
  const bytes = length * checkArrayClass(Type, length).size;
  const mayBeVisible = addonIsLoaded() && runtime.settings.sharedMemory && bytes >= SHORTEST_VISIBLE;
  return new Type((mayBeVisible && addon.allocateVisible(bytes)) || new ArrayBuffer(bytes));
}
