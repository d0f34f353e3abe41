/** The arithmetic of Cartesian grids. As in MPI, ranks run in row-major order: the last axis varies fastest. */
import { PROC_NULL } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import { runtime } from '../../engine/state/runtime.js';
import { INT_MAX, checkFlag, checkWhole, describeValue, wholeNumbers } from '../core/arguments.js';

const MOST_AXES = 64;

export const product = (numbers: readonly number[]): number => numbers.reduce((a, b) => a * b, 1);

/** Returns a copy of one flag for each axis. */
export function flagsPerAxis(name: string, flags: readonly boolean[], axes: number): boolean[] {
  if (!Array.isArray(flags))
    throw new TypeError(`${name} must be an array of booleans, but is ${describeValue(flags)}`);
  if (flags.length !== axes)
    throw new RangeError(`${name} must have ${axes} entries, but has ${flags.length}`);
  const copy = [...flags];
  copy.forEach((flag, axis) => checkFlag(`${name}[${axis}]`, flag));
  return copy;
}

export class Grid {
  constructor(
    readonly dims: readonly number[],
    readonly periods: readonly boolean[],
  ) {}

  coordsOf(rank: number): number[] {
    return this.dims.map((length, axis) => Math.floor(rank / product(this.dims.slice(axis + 1))) % length);
  }

  /** Periodic axes wrap. Beyond the edge of another there is PROC_NULL. */
  rankAt(coords: readonly number[]): number {
    let rank = 0;
    for (const [axis, length] of this.dims.entries()) {
      const wrapped = ((coords[axis] % length) + length) % length;
      if (wrapped !== coords[axis] && !this.periods[axis]) return PROC_NULL;
      rank = rank * length + wrapped;
    }
    return rank;
  }

  /** The grid of some axes. */
  along(keep: readonly boolean[]): Grid {
    return new Grid(
      this.dims.filter((_, axis) => keep[axis]),
      this.periods.filter((_, axis) => keep[axis]),
    );
  }
}

/** `count` falling factors of `n` with the least spread. Among equals, the earlier factors are the smallest. */
function balancedFactors(n: number, count: number): number[] | undefined {
  const divisors = divisorsOf(n);
  let best: number[] | undefined;
  let leastSpread = Infinity;
  const extend = (factors: number[], rest: number): void => {
    const left = count - factors.length;
    if (left === 0) {
      const spread = count === 0 ? 0 : factors[0] - factors[count - 1];
      if (rest === 1 && spread < leastSpread) [best, leastSpread] = [factors, spread];
      return;
    }
    // The last factor is at most the geometric mean of those still to come.
    const mean = Math.floor(rest ** (1 / left) + 1e-6);
    for (const next of divisors) {
      if (next > (factors.at(-1) ?? n) || (factors[0] ?? next) - mean >= leastSpread) return;
      if (rest % next === 0 && next ** left >= rest) extend([...factors, next], rest / next);
    }
  };
  extend([], n);
  return best;
}

function divisorsOf(n: number): number[] {
  const divisors = new Set<number>();
  for (let d = 1; d * d <= n; d++) if (n % d === 0) divisors.add(d).add(n / d);
  return [...divisors].sort((a, b) => a - b);
}

/** One number for each axis: a tuple, where the type of `dims` tells that there are at most four. */
export type AxesOf<Dims, Count = Dims extends ArrayLike<number> ? Dims['length'] : Dims> = Count extends
  0 | 1 | 2 | 3 | 4
  ? [[], [number], [number, number], [number, number, number], [number, number, number, number]][Count]
  : number[];

/**
 * The lengths of a grid of `size` ranks, with the least spread between them (MPI_Dims_create).
 * `dims` is the number of axes, or their lengths with 0 for those to choose. It needs no `init`.
 * After `init({ mixed: true })` it gives the library's own choice, as the other programs get it.
 */
export function dimsCreate<const Dims extends number | ArrayLike<number>>(
  size: number,
  dims: Dims,
): AxesOf<Dims>;
export function dimsCreate(size: number, dims: number | ArrayLike<number>): number[] {
  return chooseDims(size, dims, runtime.mixed && !runtime.finalized);
}

/** @internal Libraries differ in their choice, and ranks of other programs get the library's. */
export function chooseDims(size: number, dims: number | ArrayLike<number>, byLibrary: boolean): number[] {
  checkWhole('size', size, 1, INT_MAX);
  if (typeof dims === 'number') checkWhole('dims', dims, 0, MOST_AXES);
  const lengths =
    typeof dims === 'number' ? new Array<number>(dims).fill(0) : wholeNumbers('dims', dims, undefined, 0);
  const fixed = lengths.filter((length) => length > 0);
  const rest = size / product(fixed);
  const chosen = Number.isInteger(rest) && balancedFactors(rest, lengths.length - fixed.length);
  if (!chosen) throw new RangeError(`no grid of ${size} ranks has dims [${lengths.join(', ')}]`);
  if (!byLibrary || chosen.length === 0) return lengths.map((length) => length || (chosen.shift() as number));
  const filled = Int32Array.from(lengths);
  addon.dimsCreate(size, filled);
  return [...filled];
}
