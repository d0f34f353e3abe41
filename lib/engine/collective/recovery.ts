/**
 * Brings a call that only moves data to an end on all ranks, after one has met a length that it did not expect.
 * No message is left over, so the communicator stays usable. Calls that match never come here.
 *
 * `auto` chooses by length, so the ranks may be in different plans, and some may have left the call.
 */
import type { TypedArray } from '../../binding/datatypes.js';
import { Disagreement } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { PlanBuilder } from '../../plan/builder.js';
import { COLLECTIVES } from '../../plan/collectives/list.js';
import { rankTree } from '../../plan/patterns/block-tree.js';
import type { Team } from '../communicator/team.js';
import type { Coroutine } from '../progress/coroutine.js';
import { gatherRadix, resolveSpec } from './auto.js';
import type { PlannedCall } from './planned-call.js';
import { segmentsFor } from './schedule.js';
import { MARKED_LENGTH, differOnlyInLength, lengthIn, signatureOf, wrongLength } from './signature.js';
import type { Spec } from './spec.js';
import { MARKED, RECEIVES, SHARED } from './walk.js';

/** Ends with the error that this rank is to throw, if any. */
type Recovery = Coroutine<Error | undefined>;

/** Runs another call in this one's place, on its input, and on its output unless given another. */
export type Rerun = (spec: Spec, output?: TypedArray) => Recovery;

interface Arrival {
  /** The length in its sender's signature. */
  readonly length: number;
  /** Those of a marked message. */
  readonly numbers: Float64Array;
}

/** The messages of a call whose plan has been abandoned. */
class Leftovers {
  /** The sender of each message that the plan had yet to receive. */
  readonly awaited: readonly number[];
  private readonly shared: boolean;

  constructor(
    readonly team: Team,
    { engine }: Spec,
  ) {
    this.awaited = addon.abandonPlan(team.transport);
    this.shared = engine === 'native';
  }

  sendMarked(peer: number, numbers: readonly number[]): void {
    const array = Float64Array.from(numbers);
    addon.postMessage(this.team.transport, array, 0, array.byteLength, peer, MARKED | this.route);
  }

  /** Begins to receive the next message from a rank, if it has arrived. */
  private tryTake(peer: number): Arrival | undefined {
    const { transport } = this.team;
    const bytes = addon.measureMessage(transport, peer, this.shared, false);
    if (bytes < 0) return undefined;
    const length = lengthIn(addon.peekSignature(transport, peer, this.shared, false) as bigint);
    const numbers = new Float64Array(Math.ceil(bytes / Float64Array.BYTES_PER_ELEMENT));
    addon.postMessage(transport, numbers, 0, bytes, peer, RECEIVES | this.route);
    return { length, numbers };
  }

  /** Takes messages from all these ranks at once, since a sender may hold up another. From each, up to one that `isLast`. */
  *takeFrom(
    peers: readonly number[],
    isLast: (arrival: Arrival) => boolean = () => true,
  ): Coroutine<Map<number, Arrival>> {
    const last = new Map<number, Arrival>();
    for (let due = peers; due.length > 0; yield) {
      due = due.filter((peer) => {
        const arrival = this.tryTake(peer);
        return !(arrival && isLast(arrival) && last.set(peer, arrival));
      });
    }
    while (!addon.awaitMessages(this.team.transport, false, false)) yield;
    return last;
  }

  *finishSends(): Coroutine<void> {
    while (!addon.awaitMessages(this.team.transport, true, false)) yield;
  }

  private get route(): number {
    return this.shared ? SHARED : 0;
  }
}

/** The error for the first rank whose length is not this one's. */
function firstOdd({ rank }: Team, spec: Spec, lengths: ReadonlyMap<number, number>): Error | undefined {
  const { count: expected } = spec.shape;
  for (const [peer, sent] of lengths)
    if (sent !== expected) return wrongLength(rank, spec, { peer, expected, sent });
  return undefined;
}

/** In the algorithm `direct`, each rank sends all its blocks whatever it gets. */
function* afterDirect(leftovers: Leftovers, error: Error): Recovery {
  yield* leftovers.takeFrom(leftovers.awaited);
  yield* leftovers.finishSends();
  return error;
}

/** Only ranks with the root's length have sent anything. So this one starts again with that, and passes the data on. */
function* afterBcast({ team }: Leftovers, spec: Spec, sent: number, rerun: Rerun): Recovery {
  const { shape, type } = spec;
  addon.repeatCall(team.transport);
  yield* rerun({ ...spec, shape: { ...shape, count: sent, outputCount: sent } }, new type.Array(sent));
  return wrongLength(team.rank, spec, { peer: shape.root, expected: shape.count, sent });
}

/**
 * Whatever its length, each rank sends its parent in the tree one message. One that has met a wrong length sends
 * the lengths of its branch, from which the root learns whose blocks are coming straight to it.
 */
function* afterGather(leftovers: Leftovers, spec: Spec, resolved: Spec): Recovery {
  const { team } = leftovers;
  const { layout, rank } = team;
  const { count, root } = spec.shape;
  const shared = segmentsFor(team, resolved).available;
  const radix = resolved.picked ? gatherRadix(layout, shared) : spec.radix;
  const { parent, children } = rankTree(new PlanBuilder(layout, rank), root, radix);
  const awaited = new Set(leftovers.awaited);
  const peers = new Set(children.map(({ peer }) => peer));
  const arrivals = yield* leftovers.takeFrom([...peers].filter((peer) => awaited.has(peer)));

  const lengths = new Map([[rank, count]]);
  for (const { peer, ranks } of children) {
    const { length = count, numbers = [] } = arrivals.get(peer) ?? {};
    for (const member of ranks) lengths.set(member, length);
    if (length !== MARKED_LENGTH) continue;
    for (let at = 0; at < numbers.length; at += 2) lengths.set(numbers[at], numbers[at + 1]);
  }
  if (parent !== undefined) {
    leftovers.sendMarked(parent, [...lengths].flat());
    yield* leftovers.finishSends();
    return undefined;
  }
  const goesDirect = (length: number): boolean =>
    resolveSpec({ ...spec, shape: { ...spec.shape, count: length } }, layout, shared).algorithm === 'direct';
  const taken = (peer: number): boolean =>
    peer === rank || peers.has(peer) || (goesDirect(count) && !awaited.has(peer));
  yield* leftovers.takeFrom(
    [...lengths].flatMap(([peer, length]) => (goesDirect(length) && !taken(peer) ? [peer] : [])),
  );
  return firstOdd(team, spec, lengths);
}

/**
 * For a call that no rank can end without all others. Each sends all a marked message, which also brings them
 * here, and drops what comes before theirs. Returns the length in each other rank's signature.
 */
function* flush(leftovers: Leftovers, resolved: Spec): Coroutine<Map<number, number>> {
  const { rank, size } = leftovers.team;
  const others = Array.from({ length: size - 1 }, (_, index) => (index < rank ? index : index + 1));
  const own = lengthIn(signatureOf(resolved)[0]);
  for (const peer of others) leftovers.sendMarked(peer, [own]);
  const marks = yield* leftovers.takeFrom(others, ({ length }) => length === MARKED_LENGTH);
  yield* leftovers.finishSends();
  return new Map(others.map((peer) => [peer, marks.get(peer)?.numbers[0] as number]));
}

function* afterAlltoall(leftovers: Leftovers, resolved: Spec): Recovery {
  return firstOdd(leftovers.team, resolved, yield* flush(leftovers, resolved));
}

/** The ranks have relied on counts that differ, or that some lack. An exchange of lengths shows who is wrong, if anyone. */
function* afterAllgatherv(leftovers: Leftovers, spec: Spec, resolved: Spec, rerun: Rerun): Recovery {
  const digests = yield* flush(leftovers, resolved);
  if (!resolved.reliesOnCounts || [...digests.values()].includes(0)) leftovers.team.someLackCounts = true;
  return yield* rerun({ ...spec, reliesOnCounts: false });
}

/** What this rank must do after the error, if that came from a wrong length. */
export function recoveryFrom(error: unknown, call: PlannedCall, rerun: Rerun): Recovery | undefined {
  if (!(error instanceof Disagreement)) return undefined;
  const { team, spec, resolved } = call;
  const { descriptor, type, shape } = spec;
  const { peer, low, high, callsAhead, sentBytes, expectedBytes } = error.details;
  const direct = (expected: number, sent: number): Recovery =>
    afterDirect(new Leftovers(team, spec), wrongLength(team.rank, spec, { peer, expected, sent }));

  // That rank may have given its block to its parent, who has yet to tell.
  if (callsAhead > 0 && descriptor === COLLECTIVES.gather && resolved.picked)
    return afterGather(new Leftovers(team, spec), spec, resolved);
  if (callsAhead !== 0) return undefined;
  if (sentBytes !== expectedBytes) {
    const isDirect = descriptor.survey && resolved.algorithm === 'direct';
    return isDirect ? direct(expectedBytes / type.size, sentBytes / type.size) : undefined;
  }
  if (descriptor.neighbors || !differOnlyInLength(signatureOf(resolved), low, high)) return undefined;
  if (descriptor === COLLECTIVES.gather && spec.algorithm === 'direct')
    return direct(shape.count, lengthIn(low));
  const leftovers = new Leftovers(team, spec);
  if (descriptor === COLLECTIVES.bcast) return afterBcast(leftovers, spec, lengthIn(low), rerun);
  if (descriptor === COLLECTIVES.gather) return afterGather(leftovers, spec, resolved);
  if (descriptor === COLLECTIVES.alltoall) return afterAlltoall(leftovers, resolved);
  return afterAllgatherv(leftovers, spec, resolved, rerun);
}
