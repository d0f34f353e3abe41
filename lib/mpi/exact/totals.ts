/** `exactSum` and `exactDot`: each rank fills an accumulator, and an allreduce of integers adds those up. */
import { type Datatype, type TypedArray, datatypeOf } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { observation, observed } from '../../engine/observer.js';
import { METHODS, type Method } from '../collectives/methods.js';
import type { AnyOptions } from '../collectives/options.js';
import { NO_OPTIONS, checkArray, checkOptions } from '../core/arguments.js';
import { Accumulator } from './accumulator.js';

const OPTIONS = ['algorithm', 'engine', 'radix'];
const cell = new Float64Array(1);
const FLOAT64 = (datatypeOf(cell) as Datatype).code;

interface Reducer {
  run(method: Method, data: TypedArray, root: number, options: AnyOptions): unknown;
}

function checkFloats(name: string, array: unknown): Datatype {
  const type = checkArray(name, array);
  if (type.isFloat) return type;
  throw new TypeError(
    `${name} must be a Float64Array or a Float32Array, but is a ${type.Array.name}; convert it with Float64Array.from`,
  );
}

/** Those of one communicator. */
export class Totals {
  private readonly accumulator = new Accumulator();
  private readonly inPlace: AnyOptions = { into: this.accumulator.head };

  constructor(private readonly collectives: Reducer) {}

  sum(data: TypedArray | number, options: AnyOptions): number {
    if (observation.due) return observed('exactSum', this.sum.bind(this), data, options);
    checkOptions(options, OPTIONS);
    if (typeof data === 'number') {
      cell[0] = data;
      addon.accumulateSum(FLOAT64, 1, cell, this.accumulator.all);
    } else {
      addon.accumulateSum(checkFloats('data', data).code, data.length, data, this.accumulator.all);
    }
    return this.overRanks(METHODS.exactSum, options);
  }

  dot(x: TypedArray, y: TypedArray, options: AnyOptions): number {
    if (observation.due) return observed('exactDot', this.dot.bind(this), x, y, options);
    checkOptions(options, OPTIONS);
    const type = checkFloats('x', x);
    if (checkFloats('y', y) !== type)
      throw new TypeError(`y must be a ${type.Array.name}, as x is; convert one of them`);
    if (y.length !== x.length)
      throw new RangeError(`y must have the length of x, ${x.length}, but has length ${y.length}`);
    addon.accumulateDot(type.code, x.length, x, y, this.accumulator.all);
    return this.overRanks(METHODS.exactDot, options);
  }

  private overRanks(method: Method, options: AnyOptions): number {
    const { all, head, tail } = this.accumulator;
    const { algorithm, engine, radix } = options;
    const forHead = options === NO_OPTIONS ? this.inPlace : { into: head, algorithm, engine, radix };
    this.collectives.run(method, head, 0, forHead);
    const sum = addon.roundAccumulated(FLOAT64, head);
    if (sum !== undefined) return sum;
    this.collectives.run(method, tail, 0, { into: tail, algorithm, engine, radix });
    return addon.roundAccumulated(FLOAT64, all) as number;
  }
}
