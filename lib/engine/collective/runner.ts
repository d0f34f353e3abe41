import type { Handle } from '../../binding/addon.js';
import { Table, table } from '../../binding/argument-table.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { EMPTY, type TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { scratchPool } from '../state/scratch.js';

/** Work that can be left whenever it would have to wait, and taken up again. */
export interface Resumable {
  /** Goes on to the end or, without `block`, as far as it can. Returns whether it has ended. */
  advance(block: boolean): boolean;
}

/** One way to carry out a call. It is in one run at a time, since the calls of a communicator run one after another. */
export interface Runner extends Resumable {
  /** As `advance`, from the start. `bound` is both arrays as the addon knows them, if it does. */
  begin(input: TypedArray, output: TypedArray, bound: Handle, block: boolean): boolean;
  /** Present for the library's calls, which go on beside later ones. Returns what has yet to end, if anything. */
  start?(input: TypedArray, output: TypedArray, bound: Handle): Resumable | undefined;
  release(): void;
}

export class NativeRunner implements Runner {
  constructor(readonly prepared: Handle) {}

  begin(input: TypedArray, output: TypedArray, bound: Handle, block: boolean): boolean {
    if (bound === NO_HANDLE) return this.beginUnbound(input, output, block);
    table[Table.Prepared] = this.prepared | 0;
    table[Table.Arrays] = bound | 0;
    return block ? (addon.runBound(), true) : addon.beginBound();
  }

  private beginUnbound(input: TypedArray, output: TypedArray, block: boolean): boolean {
    if (block) return (addon.run(this.prepared, input, output), true);
    const arrays = addon.bindArrays(input, output);
    try {
      return this.begin(input, output, arrays, false);
    } finally {
      addon.freeArrays(arrays);
    }
  }

  advance(block: boolean): boolean {
    return addon.advance(this.prepared, block);
  }

  release(): void {
    addon.freePrepared(this.prepared);
  }
}

/** A plan keeps scratch up to this long. It borrows more for each run, so that cached calls hold little. */
export const MOST_SCRATCH_KEPT = 160 * 1024;

/** A native plan with borrowed scratch. A run that fails keeps that, since messages may still arrive in it. */
export class BorrowingRunner implements Runner {
  private scratch: Uint8Array = EMPTY;

  constructor(
    private readonly native: NativeRunner,
    private readonly bytes: number,
  ) {}

  begin(input: TypedArray, output: TypedArray, bound: Handle, block: boolean): boolean {
    addon.useScratch(this.native.prepared, (this.scratch = scratchPool.borrowBytes(this.bytes)));
    return this.native.begin(input, output, bound, block) && this.giveBack();
  }

  advance(block: boolean): boolean {
    return this.native.advance(block) && this.giveBack();
  }

  release(): void {
    this.native.release();
  }

  private giveBack(): true {
    scratchPool.giveBack(this.scratch);
    addon.useScratch(this.native.prepared, (this.scratch = EMPTY));
    return true;
  }
}
