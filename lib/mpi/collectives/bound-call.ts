/**
 * A checked collective call with its arrays. Every form of every collective is one: a plain call lasts for one
 * run, a repeated call is one that the communicator holds, and a persistent collective one that the user holds.
 */
import { NO_HANDLE } from '../../binding/constants.js';
import { EMPTY, type TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { BoundArrays } from '../../engine/collective/bound-arrays.js';
import { isForeign } from '../../engine/collective/library.js';
import { startCall } from '../../engine/collective/pending-run.js';
import type { PlannedCall } from '../../engine/collective/planned-call.js';
import { runCall } from '../../engine/collective/run.js';
import { scratchPool } from '../../engine/state/scratch.js';
import { checkFixedSize } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
import { hasOutput, inputOf, mustSetAside, outputOf } from './arrays.js';
import type { Method } from './methods.js';

/** Null or undefined only on a rank without an input. */
export type Data = TypedArray | null | undefined;

const itself = (output: TypedArray): TypedArray => output;
const nothing = (): undefined => undefined;

/** The arrays have one type and length. `set` keeps the bits of a NaN, and costs several times as much for one element. */
function copyShort(target: TypedArray, source: TypedArray): void {
  const { length } = source;
  if (length === 1 && source[0] === source[0]) target[0] = source[0];
  else if (length > 0) (target as Uint8Array).set(source as Uint8Array);
}

function copyOf(input: TypedArray): TypedArray {
  const copy = scratchPool.borrowBytes(input.byteLength);
  addon.copy(input.byteLength, copy, 0, input, 0);
  return copy;
}

/** Its fields are set in the constructor, which is quicker than initializers. */
export class BoundCall {
  declare call: PlannedCall;
  declare input: TypedArray;
  /** Absent while its length is not known. */
  declare output: TypedArray | undefined;
  /** A call without data, or a rank without an output, gives undefined. */
  declare private hasResult: boolean;
  /** An array of the class that a new output gets. */
  declare private like: TypedArray;
  declare held: boolean;
  /** While it is held, the lengths that the arrays must keep. */
  declare private inputLength: number;
  declare private outputLength: number | undefined;
  /** Present while it is held, unless the output is not known or each run sets the input aside. */
  declare private arrays: BoundArrays | undefined;
  /** Whether those arrays serve a start too. */
  declare private startsOnArrays: boolean;

  /** Checks `into`. */
  constructor(method: Method, call: PlannedCall, data: Data, into: TypedArray | undefined) {
    this.bind(method, call, data, into);
  }

  /** Makes it stand for these arguments, as a new one would. */
  bind(method: Method, call: PlannedCall, data: Data, into: TypedArray | undefined): this {
    this.call = call;
    this.like = data ?? into ?? EMPTY;
    this.input = inputOf(call, data);
    this.output = method.fillsData ? this.like : outputOf(call, method, this.input, into, this.like);
    this.hasResult = hasOutput(call) && !call.spec.descriptor.withoutData;
    this.held = false;
    this.inputLength = 0;
    this.outputLength = undefined;
    this.arrays = undefined;
    this.startsOnArrays = false;
    return this;
  }

  /** Lets go of the arrays of a plain call that has ended, so that `bind` can use it again. */
  unbind(): this {
    this.input = this.output = this.like = EMPTY;
    return this;
  }

  /** Makes it fit to run often, until `free`. A new output then serves all runs. */
  hold(): this {
    this.held = true;
    this.call.retain();
    this.bindArrays();
    return this;
  }

  /** A start that is pending goes on. */
  free(): void {
    this.arrays?.release();
    this.call.release();
    this.arrays = undefined;
    this.held = false;
  }

  /** Whether it is held, and no array has been detached or resized since. Otherwise it may not run again. */
  get intact(): boolean {
    return this.held && this.input.length === this.inputLength && this.output?.length === this.outputLength;
  }

  run(): TypedArray | undefined {
    const { arrays } = this;
    const output =
      arrays === undefined
        ? this.keep(this.runUnbound())
        : runCall(this.call, arrays.input, arrays.output, arrays.output, arrays.handle);
    return this.hasResult ? output : undefined;
  }

  /** Throws what stands in the way of `start`. */
  checkStartable(): void {
    const { input, output, like } = this;
    this.checkOp();
    checkFixedSize('data', input);
    if (output) checkFixedSize(output === like ? 'data' : 'into', output);
  }

  /** @param finish Makes the request's result of the output. */
  start(finish: (output: TypedArray) => unknown = itself): Request<unknown> {
    const { call, input, output, like, arrays } = this;
    const resultOf = this.hasResult ? finish : nothing;
    if (arrays !== undefined && this.startsOnArrays)
      return startCall(call, input, arrays.retain(), like, resultOf);
    this.checkOp();
    if (mustSetAside(call, input, output, false)) return this.startOnCopy(resultOf);
    if (output === undefined) return this.startUnknown(resultOf);
    return startCall(call, input, new BoundArrays(input, output), like, resultOf);
  }

  private startOnCopy(resultOf: (output: TypedArray) => unknown): Request<unknown> {
    const copy = copyOf(this.input);
    const arrays = new BoundArrays(copy, this.output as TypedArray);
    const end = (output: TypedArray): unknown => (scratchPool.giveBack(copy), resultOf(output));
    return startCall(this.call, copy, arrays, this.like, end);
  }

  private startUnknown(resultOf: (output: TypedArray) => unknown): Request<unknown> {
    const end = (output: TypedArray): unknown => resultOf(this.keep(output));
    return startCall(this.call, this.input, undefined, this.like, end);
  }

  private runUnbound(): TypedArray {
    const { call, input, output, like } = this;
    const { shortArrays } = call;
    if (shortArrays !== undefined && output !== undefined) {
      copyShort(shortArrays.input, input);
      runCall(call, shortArrays.input, shortArrays.output, like, shortArrays.handle);
      copyShort(output, shortArrays.output);
      return output;
    }
    if (!mustSetAside(call, input, output, true)) return runCall(call, input, output, like, NO_HANDLE);
    const copy = copyOf(input);
    const result = runCall(call, copy, output, like, NO_HANDLE);
    scratchPool.giveBack(copy);
    return result;
  }

  private keep(output: TypedArray): TypedArray {
    if (this.output !== undefined || !this.held) return output;
    this.output = output;
    this.bindArrays();
    return output;
  }

  private bindArrays(): void {
    const { call, input, output } = this;
    this.inputLength = input.length;
    this.outputLength = output?.length;
    if (output && !mustSetAside(call, input, output, true)) this.arrays = new BoundArrays(input, output);
    this.startsOnArrays = !this.lacksOp && !mustSetAside(call, input, output, false);
  }

  private get lacksOp(): boolean {
    const { algorithm, op } = this.call.spec;
    return algorithm === 'mpi' && op !== undefined && isForeign(op);
  }

  private checkOp(): void {
    if (this.lacksOp)
      throw new RangeError(
        `the non-blocking algorithm 'mpi' lacks op ${this.call.spec.op?.name}; use algorithm 'auto'`,
      );
  }
}
