/** Carries out a collective call between two groups of napmpi ranks, by the collectives of one group. */
import { type TypedArray, datatypeWithCode } from '../../binding/datatypes.js';
import { mismatchError } from '../../engine/diagnostics/mismatch.js';
import type { Coroutine } from '../../engine/progress/coroutine.js';
import { extentOf, packedBlocks } from '../../plan/blocks.js';
import type { CollectiveComm } from '../collectives/collective-comm.js';
import { checkArray } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
import { shapedLike } from '../datatype/scalars.js';
import { type CheckedCall, checkInto } from './arguments.js';
import { FORMS, type Headers } from './headers.js';

export interface Groups {
  /** Both groups, one after the other. */
  readonly both: CollectiveComm;
  readonly local: CollectiveComm;
  /** The rank in `both` of the remote group's first. */
  readonly remoteStart: number;
}

export function* resultOf<T>(request: Request<T>): Coroutine<T> {
  while (!request.poll()) yield;
  return request.wait();
}

/** The part of a list for both groups that is about the remote one. */
export function remotePart<T>({ both, local, remoteStart }: Groups, list: readonly T[]): T[] {
  return list.slice(remoteStart, remoteStart + both.size - local.size);
}

/** A list for both groups, from one for the remote group. */
export function forBoth<T>({ both, remoteStart }: Groups, remote: readonly T[], filler: T): T[] {
  return Array.from({ length: both.size }, (_, rank) =>
    rank >= remoteStart && rank - remoteStart < remote.length ? remote[rank - remoteStart] : filler,
  );
}

/** Throws on all ranks unless their arguments fit together. Returns the ranks that send. */
function sendersOf({ name, descriptor }: CheckedCall, headers: Headers, root: number): number[] {
  const { rooted, reduces, uneven, input, output } = descriptor;
  const ranks = [...headers.all.keys()];
  const others = ranks.filter((rank) => headers.leaderOf(rank) !== headers.leaderOf(root));
  const senders = !rooted ? ranks : input.on === 'root' ? [root] : others;
  const typed = ranks.filter((rank) => headers.all[rank].type >= 0);
  headers.requireSame('type', typed, () => senders[0]);
  if (name === 'bcast') headers.requireSame('length', others, () => root);
  else if (reduces) headers.requireSame('length', senders, () => senders[0]);
  else if (output.blocks === 'each' && !uneven)
    headers.requireSame('length', senders, (rank) => headers.leaderOf(rank));
  return senders;
}

/** What has come, end to end, and how much from each remote rank. */
type Arrived = readonly [elements: TypedArray | undefined, counts?: readonly number[]];

function* moveBlocks(groups: Groups, call: CheckedCall, input: TypedArray, root: number): Coroutine<Arrived> {
  const { both } = groups;
  const { counts = [], starts = [] } = call.inputBlocks ?? {};
  const [sendCounts, sendDisplacements] = [counts, starts].map((list) => forBoth(groups, list, 0));
  if (call.descriptor.rooted) {
    const options = call.sends ? { counts: sendCounts, displacements: sendDisplacements } : {};
    return [yield* resultOf(both.iscatterv(input, root, options))];
  }
  const recvCounts = [...(yield* resultOf(both.ialltoall(Float64Array.from(sendCounts))))];
  const elements = yield* resultOf(both.ialltoallv(input, { sendCounts, sendDisplacements, recvCounts }));
  return [elements, remotePart(groups, recvCounts)];
}

/** Each group reduces to its first rank, which alone then sends. */
function* collect(
  groups: Groups,
  call: CheckedCall,
  input: TypedArray,
  headers: Headers,
  root: number,
): Coroutine<Arrived> {
  const { both, local, remoteStart } = groups;
  const { reduces, rooted } = call.descriptor;
  const own =
    reduces && call.sends
      ? ((yield* resultOf(local.ireduce(input, 0, { op: call.given.options.op as 'sum' }))) ??
        input.subarray(0, 0))
      : input;
  const counts = headers.all.map(({ length }, rank) =>
    reduces && rank !== headers.leaderOf(rank) ? 0 : length,
  );
  if (rooted) return [yield* resultOf(both.igatherv(own, root, { counts })), remotePart(groups, counts)];
  const all = yield* resultOf(both.iallgatherv(own, { counts }));
  const remoteCounts = remotePart(groups, counts);
  const start = packedBlocks(counts).starts[remoteStart] + (call.inputBlocks?.starts[local.rank] ?? 0);
  const length = call.inputBlocks?.counts[local.rank] ?? extentOf(packedBlocks(remoteCounts));
  return [all.slice(start, start + length), remoteCounts];
}

/** Puts the elements where the caller wants them. It may throw, since the other ranks need nothing more. */
function deliver(call: CheckedCall, elements: TypedArray, counts: readonly number[] = []): TypedArray {
  const { into, outputBlocks: blocks } = call;
  const odd = blocks?.counts.findIndex((count, rank) => count !== counts[rank]) ?? -1;
  if (blocks && odd >= 0) {
    throw mismatchError([
      `${call.name}() expects ${blocks.counts[odd]} elements from rank ${odd} of the remote group, which sends ${counts[odd]}`,
    ]);
  }
  const length = blocks ? extentOf(blocks) : elements.length;
  checkInto(call, length);
  if (!into && !blocks) return elements;
  const output = into ?? new (checkArray('data', elements).Array)(length);
  if (blocks) {
    packedBlocks(counts).starts.forEach((start, rank) =>
      output.set(elements.subarray(start, start + counts[rank]) as never, blocks.starts[rank]),
    );
  } else if (output !== elements) output.set(elements as never);
  return output;
}

export function* runCollective(groups: Groups, call: CheckedCall, headers: Headers): Coroutine<unknown> {
  const { name, descriptor, given, into } = call;
  // No rank has all headers before all have sent theirs.
  if (name === 'barrier') return undefined;
  const root = descriptor.rooted ? headers.findRoot() : 0;
  const sender = headers.all[sendersOf(call, headers, root)[0]];
  const Type = datatypeWithCode(sender.type).Array;
  const input = call.sends ? (call.input as TypedArray) : (call.input?.subarray(0, 0) ?? new Type(0));

  let arrived: Arrived;
  if (name === 'bcast')
    arrived = [yield* resultOf(groups.both.ibcast(call.input ?? new Type(sender.length), root))];
  else if (descriptor.input.blocks === 'each' && !descriptor.reduces)
    arrived = yield* moveBlocks(groups, call, input, root);
  else arrived = yield* collect(groups, call, input, headers, root);

  if (!call.receives) return given.finish(name === 'bcast' ? given.data : undefined);
  const output = deliver(call, arrived[0] as TypedArray, arrived[1]);
  const isArray = into || descriptor.output.blocks === 'each';
  return given.finish(isArray ? output : shapedLike(given.data ?? FORMS[sender.form], output));
}
