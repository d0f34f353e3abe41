/** Collectives on views. The call itself gets plain arrays, which stand in for them. */
import type { TypedArray } from '../../binding/datatypes.js';
import { checkFixedSize } from '../core/arguments.js';
import type { Selection } from '../datatype/selection.js';
import { isView, refuseBytes, toFill, toRead } from '../datatype/views.js';
import type { Method } from './methods.js';
import type { AnyOptions } from './options.js';

interface StandIn {
  readonly name: string;
  readonly selection: Selection;
  readonly array: TypedArray;
  readonly isRead: boolean;
  readonly isFilled: boolean;
}

export function hasViews(data: unknown, { into }: AnyOptions): boolean {
  return isView(data) || isView(into);
}

/** The arguments of a call, with an array in place of each view. */
export class StandIns<D> {
  readonly data: D;
  readonly options: AnyOptions;
  private readonly all: StandIn[] = [];

  constructor({ fillsData, descriptor }: Method, data: unknown, isRoot: boolean, options: AnyOptions) {
    if (descriptor.reduces) {
      refuseBytes('data', data);
      refuseBytes('into', options.into);
    }
    const receives = fillsData && !isRoot;
    this.data = this.standInFor('data', data, !receives, receives) as D;
    // Displacements and missing neighbours leave gaps between blocks, which must keep what they hold.
    const mayHaveGaps = descriptor.output.blocks !== 'one';
    const into = this.standInFor('into', options.into, mayHaveGaps, true) as TypedArray | undefined;
    this.options = into === options.into ? options : { ...options, into };
  }

  /** For a call that goes on while JavaScript runs. */
  checkFixedSize(): void {
    for (const { name, selection } of this.all) checkFixedSize(name, selection.data);
  }

  /** Call it before each run. */
  pack(): void {
    for (const { name, selection, array, isRead } of this.all) {
      selection.checkIntact(name);
      if (isRead) selection.pack(array);
    }
  }

  /** Call it after each run. Where the result went into a view, that view's whole array stands for it. */
  deliver<T>(result: T): T {
    const standIn = this.all.findLast(({ array }) => array === result);
    if (standIn === undefined) return result;
    const { name, selection, array, isFilled } = standIn;
    if (isFilled) selection.spread(name, array, array.length);
    return selection.data as T;
  }

  /** `deliver`, after the last run. */
  finish<T>(result: T): T {
    const delivered = this.deliver(result);
    for (const { selection, array } of this.all) selection.release(array);
    return delivered;
  }

  private standInFor(name: string, value: unknown, isRead: boolean, isFilled: boolean): unknown {
    if (!isView(value)) return value;
    const selection = isFilled ? toFill(name, value) : toRead(name, value);
    const array = selection.room();
    this.all.push({ name, selection, array, isRead, isFilled });
    return array;
  }
}
