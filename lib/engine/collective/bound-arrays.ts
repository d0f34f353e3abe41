import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';

/**
 * A call's two arrays as one number. Handing an array to the addon costs more than a small collective's own
 * work, and their memory then outlives a transfer. No run may begin on them once one has been detached or resized.
 */
export class BoundArrays {
  handle: Handle;
  private users = 1;

  constructor(
    readonly input: TypedArray,
    readonly output: TypedArray,
  ) {
    this.handle = addon.bindArrays(input, output);
  }

  retain(): this {
    this.users++;
    return this;
  }

  release(): void {
    if (--this.users > 0) return;
    addon.freeArrays(this.handle);
    this.handle = NO_HANDLE;
  }
}
