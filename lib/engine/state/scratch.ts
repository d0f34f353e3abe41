/** Memory that a call needs only while it runs. It is used again, since new memory is slow to touch. */
import { type Datatype, EMPTY, type TypedArray, datatypeOf, newArray } from '../../binding/datatypes.js';

const MOST_BYTES_KEPT = 64 * 2 ** 20;
/** What an array costs beside its elements, so that small ones do not pile up either. */
const OVERHEAD_BYTES = 1024;

const classOf = (array: TypedArray): unknown => (Buffer.isBuffer(array) ? Buffer : datatypeOf(array));

class ScratchPool {
  /** By class, then by length. */
  private readonly spares = new Map<unknown, Map<number, TypedArray[]>>();
  private bytesKept = 0;

  /** An array of the class of `like`, which holds anything. */
  borrow<T extends TypedArray>(like: T, length: number): T {
    const spare = this.spares.get(classOf(like))?.get(length)?.pop();
    if (spare === undefined) return newArray(like, datatypeOf(like) as Datatype, length) as T;
    this.bytesKept -= spare.byteLength + OVERHEAD_BYTES;
    return spare as T;
  }

  /** At least so many bytes. They come in four sizes to a power of two, so that calls of similar lengths share them. */
  borrowBytes(bytes: number): Uint8Array {
    const step = 1 << Math.max(0, 29 - Math.clz32(bytes));
    return this.borrow(EMPTY, Math.ceil(bytes / step) * step);
  }

  /** Optional: an array that may still be in use is left to the garbage collector. */
  giveBack(array: TypedArray): void {
    const cost = array.byteLength + OVERHEAD_BYTES;
    if (cost > MOST_BYTES_KEPT) return;
    if (this.bytesKept + cost > MOST_BYTES_KEPT) {
      this.spares.clear();
      this.bytesKept = 0;
    }
    let byLength = this.spares.get(classOf(array));
    if (!byLength) this.spares.set(classOf(array), (byLength = new Map()));
    const list = byLength.get(array.length);
    if (list) list.push(array);
    else byLength.set(array.length, [array]);
    this.bytesKept += cost;
  }
}

export const scratchPool = new ScratchPool();
