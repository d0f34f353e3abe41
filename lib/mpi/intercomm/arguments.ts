/** Checks the arguments of a collective call between two groups, as far as one rank can by itself. */
import { PROC_NULL, ROOT } from '../../binding/constants.js';
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import type { Operation } from '../../engine/state/operation.js';
import { type Blocks, extentOf, packedBlocks } from '../../plan/blocks.js';
import { checkAddUp, checkApart, checkWithin, givenBlocks } from '../collectives/blocks.js';
import type { AnyOptions, ListOption } from '../collectives/options.js';
import { checkArray, checkFixedSize, checkOptions, describeValue } from '../core/arguments.js';
import { checkOperation, toOperation } from '../datatype/ops.js';
import { Cells, isScalar } from '../datatype/scalars.js';
import {
  type Elements,
  type Target,
  isView,
  packed,
  refuseBytes,
  targetOf,
  toRead,
} from '../datatype/views.js';

type Lists = readonly [counts: ListOption, displacements: ListOption];

/** What one collective does between two groups. */
export interface Pattern {
  readonly libraryCall: string;
  readonly flow: 'fromRoot' | 'toRoot' | 'bothWays';
  /** Whether the input has a block for each remote rank, and the options that may cut it. */
  readonly sendsBlocks?: true | Lists;
  /** Whether the output has a block from each remote rank, and the options that may place them. */
  readonly receivesBlocks?: true | Lists;
  readonly reduces?: true;
}

const LISTS: Lists = ['counts', 'displacements'];

export const PATTERNS = {
  barrier: { libraryCall: 'MPI_Barrier', flow: 'bothWays' },
  bcast: { libraryCall: 'MPI_Bcast', flow: 'fromRoot' },
  scatter: { libraryCall: 'MPI_Scatter', flow: 'fromRoot', sendsBlocks: true },
  scatterv: { libraryCall: 'MPI_Scatterv', flow: 'fromRoot', sendsBlocks: LISTS },
  gather: { libraryCall: 'MPI_Gather', flow: 'toRoot', receivesBlocks: true },
  gatherv: { libraryCall: 'MPI_Gatherv', flow: 'toRoot', receivesBlocks: LISTS },
  allgather: { libraryCall: 'MPI_Allgather', flow: 'bothWays', receivesBlocks: true },
  allgatherv: { libraryCall: 'MPI_Allgatherv', flow: 'bothWays', receivesBlocks: LISTS },
  alltoall: { libraryCall: 'MPI_Alltoall', flow: 'bothWays', sendsBlocks: true, receivesBlocks: true },
  alltoallv: {
    libraryCall: 'MPI_Alltoallv',
    flow: 'bothWays',
    sendsBlocks: ['sendCounts', 'sendDisplacements'],
    receivesBlocks: ['recvCounts', 'recvDisplacements'],
  },
  reduce: { libraryCall: 'MPI_Reduce', flow: 'toRoot', reduces: true },
  allreduce: { libraryCall: 'MPI_Allreduce', flow: 'bothWays', reduces: true },
  reduceScatter: { libraryCall: 'MPI_Reduce_scatter', flow: 'bothWays', reduces: true },
} as const satisfies Record<string, Pattern>;

export type InterCollective = keyof typeof PATTERNS;

export interface CheckedCall {
  readonly name: InterCollective;
  readonly pattern: Pattern;
  readonly root: number;
  readonly sends: boolean;
  readonly receives: boolean;
  /** What the caller passed. */
  readonly data: unknown;
  /** `data` as an array. On a rank that sends nothing, it only shows what is expected. */
  readonly input: TypedArray | undefined;
  readonly type: Datatype | undefined;
  readonly sendBlocks: Blocks | undefined;
  readonly receiveBlocks: Blocks | undefined;
  /** For reduceScatter: the blocks of this group's ranks. */
  readonly shares: Blocks | undefined;
  readonly countsGiven: boolean;
  /** Where the result must go, and the array that the call then returns. */
  readonly into: (Target<TypedArray> & { readonly name: string; readonly whole: TypedArray }) | undefined;
  readonly op: Operation | undefined;
  /** The op as the caller gave it. */
  readonly givenOp: unknown;
}

export function checkRoot(root: number, remoteSize: number): void {
  if (root === ROOT || root === PROC_NULL || (Number.isInteger(root) && root >= 0 && root < remoteSize))
    return;
  throw new (typeof root === 'number' ? RangeError : TypeError)(
    'root must be ROOT at the root, PROC_NULL on the other ranks of its group, and in the other group ' +
      `its rank, from 0 to ${remoteSize - 1}, but is ${describeValue(root)}`,
  );
}

const listsOf = (blocks: Pattern['sendsBlocks']): readonly string[] => (Array.isArray(blocks) ? blocks : []);

function optionsOf(name: InterCollective, { sendsBlocks, receivesBlocks, reduces }: Pattern): string[] {
  const more = [...(reduces ? ['op'] : []), ...(name === 'reduceScatter' ? ['counts'] : [])];
  return ['into', ...more, ...listsOf(sendsBlocks), ...listsOf(receivesBlocks)];
}

function evenBlocks(length: number, ranks: number, whose: string): Blocks {
  if (length % ranks === 0) return packedBlocks(new Array<number>(ranks).fill(length / ranks));
  throw new RangeError(`the length of data, ${length}, does not divide among ${ranks} ${whose}; give counts`);
}

function cutInput(cut: true | Lists, length: number, remoteSize: number, options: AnyOptions): Blocks {
  if (cut === true) return evenBlocks(length, remoteSize, 'remote ranks');
  const blocks = givenBlocks(remoteSize, options, cut);
  checkWithin('data', extentOf(blocks), length);
  return blocks;
}

function placeOutput(lists: Lists, remoteSize: number, options: AnyOptions): Blocks | undefined {
  if (options[lists[0]] === undefined && options[lists[1]] === undefined) return undefined;
  const blocks = givenBlocks(remoteSize, options, lists);
  checkApart(blocks);
  return blocks;
}

function sharesOf(length: number, size: number, options: AnyOptions): Blocks {
  if (options.counts === undefined) return evenBlocks(length, size, 'ranks');
  const blocks = givenBlocks(size, options, LISTS);
  checkAddUp(blocks, length);
  return blocks;
}

function destination(name: string, elements: Elements, pending: boolean): CheckedCall['into'] {
  const target = targetOf(name, elements);
  checkArray(name, target.array);
  const whole = isView(elements) ? toRead(name, elements).data : elements;
  if (pending) checkFixedSize(name, whole);
  return { array: target.array, deliver: () => target.deliver(), name, whole };
}

/** @param pending Whether JavaScript runs on before the call ends. */
export function checkCall(
  { size, peerCount }: Endpoint,
  name: InterCollective,
  data: unknown,
  root: number,
  options: AnyOptions,
  pending: boolean,
): CheckedCall {
  const pattern: Pattern = PATTERNS[name];
  const { flow, sendsBlocks, receivesBlocks, reduces } = pattern;
  checkOptions(options, optionsOf(name, pattern));
  if (flow !== 'bothWays') checkRoot(root, peerCount);
  const moves = name !== 'barrier' && root !== PROC_NULL;
  const sends = moves && (flow === 'bothWays' || (flow === 'fromRoot') === (root === ROOT));
  const receives = moves && (flow === 'bothWays' || !sends);
  const op = reduces && toOperation(options.op);

  if (reduces)
    for (const [which, array] of Object.entries({ data, into: options.into })) refuseBytes(which, array);
  let input: TypedArray | undefined;
  if (isScalar(data) && moves && !sendsBlocks && !Array.isArray(receivesBlocks) && name !== 'reduceScatter') {
    input = new Cells().hold(data, op);
  } else if (sends || (receives && (name === 'bcast' || (data !== null && data !== undefined)))) {
    input = packed('data', data as Elements);
  }
  const given = name === 'bcast' ? (isScalar(data) ? undefined : data) : options.into;
  const into =
    receives && given !== undefined
      ? destination(name === 'bcast' ? 'data' : 'into', given as Elements, pending)
      : undefined;
  const type = input || sends ? checkArray('data', input) : into && checkArray('into', into.array);
  if (type && into && checkArray(into.name, into.array) !== type) {
    throw new TypeError(
      `into must be of the same type as data, ${type.Array.name}, but is ${describeValue(into.array)}`,
    );
  }
  if (pending && input) checkFixedSize('data', input);

  const length = input?.length ?? 0;
  const shares = name === 'reduceScatter' ? sharesOf(length, size, options) : undefined;
  if (op && type)
    checkOperation(op, type, shares ? 'each of counts' : 'the length of data', shares?.counts ?? [length]);
  return {
    name,
    pattern,
    root,
    sends,
    receives,
    data,
    input,
    type,
    sendBlocks: sends && sendsBlocks ? cutInput(sendsBlocks, length, peerCount, options) : undefined,
    receiveBlocks:
      receives && typeof receivesBlocks === 'object'
        ? placeOutput(receivesBlocks, peerCount, options)
        : undefined,
    shares,
    countsGiven: options.counts !== undefined,
    into,
    op,
    givenOp: options.op,
  };
}

/** Throws unless the call's `into` has room for a result of this length. */
export function checkInto({ into, receiveBlocks }: CheckedCall, length: number): void {
  if (!into) return;
  if (receiveBlocks) checkWithin(into.name, length, into.array.length);
  else if (into.array.length !== length)
    throw new RangeError(`${into.name} must have length ${length}, but has length ${into.array.length}`);
}
