/**
 * A registration cache. The addon knows a message's array by a slot, which holds its address and does not keep
 * it alive. Slots are given out in a circle, and an array that is kept is not handed over again.
 */
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { ARRAY_SLOTS } from '../../binding/message-table.js';

export const NO_SLOT = -1;

/** A slot expires while there are still enough others left for the arrays of one whole call. */
const LIFETIME = ARRAY_SLOTS / 2;
/** Serial numbers stay small integers. */
const LAST_SERIAL = 2 ** 30 - 1;
const RESIZABLE = -1;
/**
 * A WeakMap entry for an array that is never seen again costs the collector as much as two short messages, so
 * only some arrays are kept. Those of a loop soon are, since this is a prime.
 */
const SAMPLE_EVERY = 31;

class ArrayRegistry {
  /** The number of the latest registration. Its lowest bits are the slot. */
  private serial = 0;
  private samples = 0;
  private serials = new WeakMap<object, number>();
  /** By slot. An array has another length once it is detached or has grown. */
  private readonly lengths = new Int32Array(ARRAY_SLOTS);

  /** The slot of a kept array, which has passed its checks and cannot shrink. NO_SLOT for all else. */
  find(array: object): number {
    const serial = this.serials.get(array);
    if (serial === undefined || this.serial - serial >= LIFETIME) return NO_SLOT;
    const slot = serial & (ARRAY_SLOTS - 1);
    return this.lengths[slot] === (array as TypedArray).length ? slot : NO_SLOT;
  }

  /** Gives a checked array a slot for one call. */
  register(array: TypedArray): number {
    if (this.serial === LAST_SERIAL) {
      this.serial = -1;
      this.serials = new WeakMap();
    }
    const slot = ++this.serial & (ARRAY_SLOTS - 1);
    this.lengths[slot] = addon.registerArray(slot, array) ? array.length : RESIZABLE;
    return slot;
  }

  canShrink(slot: number): boolean {
    return this.lengths[slot] === RESIZABLE;
  }

  /** The same for an array that may come again. */
  registerAndSample(array: TypedArray): number {
    return ++this.samples % SAMPLE_EVERY === 0 ? this.keep(array) : this.register(array);
  }

  /** The slot of a checked array that is sure to come again. */
  slotOf(array: TypedArray): number {
    const slot = this.find(array);
    return slot === NO_SLOT ? this.keep(array) : slot;
  }

  private keep(array: TypedArray): number {
    const slot = this.register(array);
    this.samples = 0;
    // An empty array would look the same once it is detached.
    if (this.lengths[slot] > 0) this.serials.set(array, this.serial);
    return slot;
  }
}

export const arrayRegistry = new ArrayRegistry();
