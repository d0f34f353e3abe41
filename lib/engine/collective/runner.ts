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
    return bound === NO_HANDLE ? this.beginUnbound(input, output, block) : this.beginBound(bound, block);
  }

  private beginBound(bound: Handle, block: boolean): boolean {
    table[Table.Prepared] = this.prepared | 0;
    table[Table.Arrays] = bound | 0;
    return block ? (addon.runBound(), true) : addon.beginBound();
  }

  private beginUnbound(input: TypedArray, output: TypedArray, block: boolean): boolean {
    if (block) return (addon.run(this.prepared, input, output), true);
    const arrays = addon.bindArrays(input, output);
    try {
      return this.beginBound(arrays, false);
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
export class BorrowingRunner extends NativeRunner {
  private scratch: Uint8Array = EMPTY;

  constructor(
    prepared: Handle,
    private readonly bytes: number,
  ) {
    super(prepared);
  }

  override begin(input: TypedArray, output: TypedArray, bound: Handle, block: boolean): boolean {
    addon.useScratch(this.prepared, (this.scratch = scratchPool.borrowBytes(this.bytes)));
    return super.begin(input, output, bound, block) && this.giveBack();
  }

  override advance(block: boolean): boolean {
    return super.advance(block) && this.giveBack();
  }

  private giveBack(): true {
    scratchPool.giveBack(this.scratch);
    addon.useScratch(this.prepared, (this.scratch = EMPTY));
    return true;
  }
}
