import type { TypedArray } from '../../index.js';
import { cellsIn } from './decomposition.js';

/** Where a box of cells lies in an array. */
export interface Place {
  readonly data: TypedArray;
  readonly offset: number;
  readonly stride: readonly number[];
}

/** From this length on, `set` copies a row faster than a loop does. */
const LONG_ROW = 24;

/** The copy of a box of cells between two arrays of one class, worked out once to run often. */
export class BoxCopy {
  // The code is the same for every class, and TypeScript cannot say that both arrays have the same.
  private readonly from: Float64Array;
  private readonly to: Float64Array;
  /** The box is copied in lines along one axis. These say where each line begins. */
  private readonly fromStarts: number[];
  private readonly toStarts: number[];
  private readonly length: number;
  private readonly fromStep: number;
  private readonly toStep: number;
  /** The lines of `from`, if they are long rows. */
  private readonly rows: Float64Array[] | undefined;

  constructor(from: Place, to: Place, size: readonly number[]) {
    // Rows of a few cells would cost more in loops than in copies, so the lines then run across them.
    const longish = size.findLastIndex((length) => length >= 4);
    const along = longish < 0 ? size.length - 1 : longish;
    const across = size.with(along, 1);
    const startsIn = ({ offset, stride }: Place): number[] =>
      Array.from({ length: cellsIn(across) }, (_, line) =>
        across.reduceRight((start, length, axis) => {
          const place = line % length;
          line = (line - place) / length;
          return start + place * stride[axis];
        }, offset),
      );
    this.from = from.data as Float64Array;
    this.to = to.data as Float64Array;
    this.fromStarts = startsIn(from);
    this.toStarts = startsIn(to);
    this.length = size[along];
    this.fromStep = from.stride[along];
    this.toStep = to.stride[along];
    const inRows = this.fromStep === 1 && this.toStep === 1 && this.length >= LONG_ROW;
    this.rows = inRows ? this.fromStarts.map((at) => this.from.subarray(at, at + this.length)) : undefined;
  }

  run(): void {
    const { from, to, fromStarts, toStarts, length, fromStep, toStep, rows } = this;
    if (rows) {
      for (let line = 0; line < rows.length; line++) to.set(rows[line], toStarts[line]);
      return;
    }
    for (let line = 0; line < fromStarts.length; line++) {
      let source = fromStarts[line];
      let target = toStarts[line];
      for (let left = length; left > 0; left--, source += fromStep, target += toStep)
        to[target] = from[source];
    }
  }
}
