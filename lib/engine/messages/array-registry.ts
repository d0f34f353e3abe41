/**
 * A registration cache. The addon knows a message's array by a number, under which it holds the address and does
 * not keep the array alive. Registering takes a third of a short message's time, so a loop's arrays do it once.
 */
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { ARRAY_SLOTS } from '../../binding/message-table.js';

export const UNREGISTERED = -1;

/** The addon's slots go round. A number expires while enough are left for the arrays of one whole call. */
const LIFETIME = ARRAY_SLOTS / 2;
const RESIZABLE = -1;
/**
 * A WeakMap entry for an array that is never seen again costs the collector as much as two short messages, so
 * only a sample of the arrays gets one. Those of a loop soon do, since this is a prime.
 */
const SAMPLE_EVERY = 31;

class ArrayRegistry {
  private latest = LIFETIME;
  private unsampled = 0;
  private readonly numbers = new WeakMap<object, number>();

  /** The number of an array that has passed its checks before, and cannot shrink. UNREGISTERED for all else. */
  find(array: object): number {
    const number = this.numbers.get(array);
    return number !== undefined && this.holds(number, array as TypedArray) ? number : UNREGISTERED;
  }

  /** Whether the number that this array was given is still good. */
  holds(number: number, array: TypedArray): boolean {
    return this.latest - number < LIFETIME && lengths[number & (ARRAY_SLOTS - 1)] === array.length;
  }

  /** Takes a checked array. Its number is good for one call at least. */
  register(array: TypedArray): number {
    const slot = ++this.latest & (ARRAY_SLOTS - 1);
    lengths[slot] = addon.registerArray(slot, array) ? array.length : RESIZABLE;
    return this.latest;
  }

  /** The same, and `find` may know it from now on. */
  registerForReuse(array: TypedArray): number {
    const number = this.register(array);
    this.unsampled = (this.unsampled + 1) % SAMPLE_EVERY;
    // An empty array would look the same once it is detached.
    if (this.unsampled === 0 && array.length > 0) this.numbers.set(array, number);
    return number;
  }

  canShrink(number: number): boolean {
    return lengths[number & (ARRAY_SLOTS - 1)] === RESIZABLE;
  }
}

/** By slot. An array has another length once it is detached or has grown. V8 reads a constant array fastest. */
const lengths = new Int32Array(ARRAY_SLOTS);

export const arrayRegistry = new ArrayRegistry();
