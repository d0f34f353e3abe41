/** Checks the arguments of a collective call between two groups, as far as one rank can by itself. */
import { PROC_NULL, ROOT } from '../../binding/constants.js';
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { observation } from '../../engine/observer.js';
import type { Operation } from '../../engine/state/operation.js';
import type { Blocks } from '../../plan/blocks.js';
import type { Descriptor } from '../../plan/collectives/descriptor.js';
import type { CollectiveName } from '../../plan/collectives/list.js';
import { checkApart, checkWithin, cutInput, evenBlocks, givenBlocks } from '../collectives/blocks.js';
import { METHODS, type Method } from '../collectives/methods.js';
import type { AnyOptions } from '../collectives/options.js';
import { StandIns } from '../collectives/strided.js';
import { checkArray, checkFixedSize, checkOptions, describeValue } from '../core/arguments.js';
import { checkOperation, toOperation } from '../datatype/ops.js';
import { Cells, isScalar } from '../datatype/scalars.js';

/** A call as the program makes it. `root` is 0 in one that has none. */
export type InterArguments = readonly [name: CollectiveName, data: unknown, root: number, options: object];

export interface CheckedCall {
  readonly name: CollectiveName;
  readonly method: Method;
  readonly descriptor: Descriptor;
  readonly root: number;
  readonly sends: boolean;
  readonly receives: boolean;
  /** The caller's `data` and `options`, with an array in place of each view. A result goes through its `finish`. */
  readonly given: StandIns<unknown>;
  /** `data` as an array. On a rank that sends nothing, it only shows what is expected. */
  readonly input: TypedArray | undefined;
  readonly type: Datatype | undefined;
  /** The block for each remote rank, or in a reduction for each rank of this group. */
  readonly inputBlocks: Blocks | undefined;
  /** Where the caller wants the block from each remote rank. */
  readonly outputBlocks: Blocks | undefined;
  /** Where the result must go. */
  readonly into: TypedArray | undefined;
  readonly op: Operation | undefined;
}

/** The ranks of two groups have no choice of algorithm. */
const CHOICES = ['algorithm', 'engine', 'radix'];

export function checkRoot(root: number, remoteSize: number): void {
  if (root === ROOT || root === PROC_NULL || (Number.isInteger(root) && root >= 0 && root < remoteSize))
    return;
  throw new (typeof root === 'number' ? RangeError : TypeError)(
    'root must be ROOT at the root, PROC_NULL on the other ranks of its group, and in the other group ' +
      `its rank, from 0 to ${remoteSize - 1}, but is ${describeValue(root)}`,
  );
}

function placeOutput({ outputLists }: Method, remoteSize: number, options: AnyOptions): Blocks | undefined {
  if (outputLists.every((list) => options[list] === undefined)) return undefined;
  const blocks = givenBlocks(remoteSize, options, outputLists);
  checkApart(blocks);
  return blocks;
}

/** @param pending Whether JavaScript runs on before the call ends. */
export function checkCall(
  endpoint: Endpoint,
  [name, dataOrView, root, withViews]: InterArguments,
  pending: boolean,
): CheckedCall {
  endpoint.requireUsable();
  const method = METHODS[name];
  const { descriptor, fillsData } = method;
  const { rooted, reduces } = descriptor;
  checkOptions(
    withViews,
    method.options.filter((option) => !CHOICES.includes(option)),
  );
  if (rooted) checkRoot(root, endpoint.peerCount);
  const moves = !descriptor.withoutData && root !== PROC_NULL;
  const sends = moves && (!rooted || (descriptor.input.on === 'root') === (root === ROOT));
  const receives = moves && (!rooted || !sends);
  const given = new StandIns(method, dataOrView, !receives, withViews);
  const { data, options } = given;
  const op = reduces ? toOperation(options.op) : undefined;

  let input: TypedArray | undefined;
  let type: Datatype | undefined;
  if (sends || (receives && (fillsData || (data !== null && data !== undefined)))) {
    input = isScalar(data) && method.takesScalar ? new Cells().hold(data, op) : (data as TypedArray);
    type = checkArray('data', input);
    if (pending) checkFixedSize('data', input);
  }
  const into = !receives ? undefined : fillsData && !isScalar(data) ? input : options.into;
  if (into !== undefined) {
    const intoType = checkArray('into', into);
    if ((type ??= intoType) !== intoType)
      throw new TypeError(
        `into must be of the same type as data, ${type.Array.name}, but is ${describeValue(into)}`,
      );
    if (pending) checkFixedSize('into', into);
  }
  if (pending) given.checkFixedSize();

  const length = input?.length ?? 0;
  const ranks = reduces ? endpoint.size : endpoint.peerCount;
  const isCut = sends && descriptor.input.blocks === 'each';
  const inputBlocks = isCut
    ? (cutInput(method, length, ranks, options) ?? evenBlocks(length, ranks))
    : undefined;
  const isPlaced = receives && descriptor.output.blocks === 'each';
  const outputBlocks = isPlaced ? placeOutput(method, endpoint.peerCount, options) : undefined;
  if (op && type) checkOperation(op, type, inputBlocks?.counts ?? length);
  given.pack();
  observation.observer?.onAccess(input?.byteLength ?? 0);
  return {
    name,
    method,
    descriptor,
    root,
    sends,
    receives,
    given,
    input,
    type,
    inputBlocks,
    outputBlocks,
    into,
    op,
  };
}

/** Throws unless the call's `into` has room for a result of this length. */
export function checkInto({ into, outputBlocks }: CheckedCall, length: number): void {
  if (!into) return;
  if (outputBlocks) checkWithin('into', length, into.length);
  else if (into.length !== length)
    throw new RangeError(`into must have length ${length}, but has length ${into.length}`);
}
