/** Which block of a grid each rank has. */
import { PROC_NULL } from '../../index.js';
import { checkOptions, demand, isWhole, previewValue } from '../arguments.js';
import { blockStart } from '../block-of.js';

export interface FieldOptions {
  /** How many layers of ghost cells lie on each side of a block: one number, or one for each axis. Default 1. */
  readonly ghost?: number | readonly number[];
  /** Whether the grid wraps around: one flag, or one for each axis. Default false. */
  readonly periodic?: boolean | readonly boolean[];
  /** Whether the ghost cells at a block's edges and corners are filled too, as diagonal stencils need. Default false. */
  readonly corners?: boolean;
  /** How many ranks lie along each axis, with 0 for those to choose. The choice makes the cuts as small as it can. */
  readonly dims?: readonly number[];
}

/** A part of a grid: where it begins along each axis, and how long it is. */
export interface Box {
  readonly start: readonly number[];
  readonly size: readonly number[];
}

export const cellsIn = (size: readonly number[]): number => size.reduce((cells, length) => cells * length, 1);

const isFlag = (value: unknown): value is boolean => typeof value === 'boolean';

function perAxis<T>(
  name: string,
  given: unknown,
  axes: number,
  isSound: (value: unknown) => value is T,
  wanted: string,
): T[] {
  const list: unknown[] = Array.isArray(given) ? [...given] : new Array(axes).fill(given);
  demand(list.length === axes && list.every(isSound), name, `${wanted}, or a list of ${axes} of them`, given);
  return list as T[];
}

/**
 * The ranks along each axis that cut the grid with the least area, or undefined if there are none that
 * `allows`. Ties go to cuts across the first axes, whose faces lie in long rows.
 */
function leastCut(
  ranks: number,
  shape: readonly number[],
  allows: (axis: number, parts: number) => boolean,
): number[] | undefined {
  const divisors: number[] = [];
  for (let parts = 1; parts <= ranks; parts++) if (ranks % parts === 0) divisors.push(parts);
  // The best way to place each number of ranks along the axes so far.
  let best = new Map([[1, { dims: [] as number[], area: 0 }]]);
  shape.forEach((length, axis) => {
    const next: typeof best = new Map();
    for (const parts of divisors.filter((each) => allows(axis, each))) {
      for (const [placed, way] of best) {
        const area = way.area + (parts - 1) / length;
        if (
          ranks % (placed * parts) === 0 &&
          area < (next.get(placed * parts)?.area ?? Infinity) * (1 - 1e-9)
        )
          next.set(placed * parts, { dims: [...way.dims, parts], area });
      }
    }
    best = next;
  });
  return best.get(ranks)?.dims;
}

/** A grid that is cut into a block for each rank. Ranks count through the blocks with the last axis fastest. */
export class Decomposition {
  readonly shape: readonly number[];
  readonly ghost: readonly number[];
  readonly periodic: readonly boolean[];
  readonly corners: boolean;
  readonly dims: readonly number[];

  constructor(ranks: number, shape: readonly number[], options: FieldOptions) {
    const isShape = Array.isArray(shape) && shape.length > 0 && [...shape].every((n) => isWhole(n) && n > 0);
    demand(isShape, 'shape', 'a list of whole numbers, each 1 or more', shape);
    checkOptions(options, ['ghost', 'periodic', 'corners', 'dims']);
    const { ghost = 1, periodic = false, corners = false, dims = 0 } = options;
    demand(isFlag(corners), 'corners', 'true or false', corners);
    this.shape = Object.freeze([...shape]);
    this.ghost = Object.freeze(perAxis('ghost', ghost, shape.length, isWhole, 'a whole number, 0 or more'));
    this.periodic = Object.freeze(perAxis('periodic', periodic, shape.length, isFlag, 'true or false'));
    this.corners = corners;
    this.dims = Object.freeze(
      this.chooseDims(ranks, perAxis('dims', dims, shape.length, isWhole, 'a whole number, 0 or more')),
    );
  }

  blockOf(rank: number): Box {
    const edges = (shift: number): number[] =>
      this.coordsOf(rank).map((place, axis) => blockStart(this.shape[axis], this.dims[axis], place + shift));
    const start = edges(0);
    return { start, size: edges(1).map((end, axis) => end - start[axis]) };
  }

  /** The ways in which cells travel, each as a step of -1, 0 or 1 along every axis. All ranks list them alike. */
  directions(): number[][] {
    let found: number[][] = [[]];
    this.dims.forEach((parts, axis) => {
      const travels = this.ghost[axis] > 0 && (parts > 1 || this.periodic[axis]);
      found = found.flatMap((steps) =>
        (travels && (this.corners || !steps.some(Boolean)) ? [0, -1, 1] : [0]).map((step) => [
          ...steps,
          step,
        ]),
      );
    });
    return found.slice(1);
  }

  /** The rank whose block lies in `direction` from that of `rank`, or PROC_NULL past an edge. */
  neighborOf(rank: number, direction: readonly number[]): number {
    let neighbor = 0;
    for (const [axis, own] of this.coordsOf(rank).entries()) {
      const [place, parts] = [own + direction[axis], this.dims[axis]];
      if (!this.periodic[axis] && (place < 0 || place === parts)) return PROC_NULL;
      neighbor = neighbor * parts + ((place + parts) % parts);
    }
    return neighbor;
  }

  private coordsOf(rank: number): number[] {
    return this.dims.map((parts, axis) => Math.floor(rank / cellsIn(this.dims.slice(axis + 1))) % parts);
  }

  private chooseDims(ranks: number, wanted: readonly number[]): number[] {
    const { shape, ghost, periodic } = this;
    const isWanted = (axis: number, parts: number): boolean => wanted[axis] === 0 || wanted[axis] === parts;
    const thinnest = (axis: number, parts: number): number => Math.floor(shape[axis] / parts);
    // A ghost cell is filled from the next block, and never from one beyond it.
    const isThick = (axis: number, parts: number): boolean =>
      thinnest(axis, parts) >= Math.max(1, parts > 1 || periodic[axis] ? ghost[axis] : 0);

    const dims = leastCut(ranks, shape, (axis, parts) => isWanted(axis, parts) && isThick(axis, parts));
    if (dims) return dims;
    const tooThin = leastCut(ranks, shape, isWanted);
    if (!tooThin)
      throw new RangeError(
        `no grid of ${ranks} ranks has dims ${previewValue(wanted)}; their product must be ${ranks}`,
      );
    const axis = tooThin.findIndex((parts, each) => !isThick(each, parts));
    const cells = thinnest(axis, tooThin[axis]);
    const fault = cells === 0 ? 'has no cells' : `of ${cells} is thinner than its ${ghost[axis]} ghost cells`;
    throw new RangeError(
      `shape ${previewValue(shape)} cannot be cut among ranks ${previewValue(tooThin)}, since along axis ${axis} a block ${fault}; ` +
        'use fewer ranks, a larger grid or fewer ghost cells',
    );
  }
}
