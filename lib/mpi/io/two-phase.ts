/**
 * Two-phase I/O, for blocks that interleave in a file. The file is cut into stripes, which go round the ranks
 * that are aggregators. Each moves its stripe in one call, and exchanges the parts with the ranks that own them.
 *
 * The libraries' collective calls work so too. But they can lose an aggregator's error, or leave the other ranks
 * waiting after one, and binding/compat/open-mpi.ts lists wrong results.
 */
import type { TypedArray } from '../../binding/datatypes.js';
import type { Info } from '../../binding/calls/arguments.js';
import { addon } from '../../binding/load.js';
import { scratchPool } from '../../engine/state/scratch.js';
import type { Peers } from '../core/peers.js';
import type { Verb } from './errors.js';
import {
  type BlockPart,
  type Ranges,
  bytesBefore,
  bytesOf,
  decodeRanges,
  encodeRanges,
  partWithin,
  positionOf,
} from './ranges.js';

/** Two buffers of this size stay in the cache, and it is Lustre's default stripe. */
export const STRIPE_BYTES = 2 ** 20;
const SHORTEST_STRIPE = 64;
const LONGEST_STRIPE = 2 ** 28;
const A_BUFFER = Buffer.alloc(0);

/** Moves all of `bytes`, on this rank alone. */
type Move = (verb: Verb, bytes: Uint8Array, position: number) => void;

interface RankPart extends BlockPart {
  readonly rank: number;
}

/** Making one takes longer than the rest of a short read, so each communicator keeps its own. */
const duplicates = new WeakMap<Peers, Peers>();

/** Collective, the first time. A duplicate that carries no other messages. */
function duplicateOf(parent: Peers): Peers {
  const peers = duplicates.get(parent) ?? parent.dup();
  if (!duplicates.has(parent)) parent.team.cleanups.add(() => peers.team.free());
  duplicates.set(parent, peers);
  return peers;
}

/** Collective. All ranks' encoded ranges. Loops that run once make them equally long, which is quicker to gather. */
function gatherRanges(peers: Peers, own: Ranges): Float64Array[] {
  const length = 2 + 2 * peers.allreduce(own.loops.length, { op: 'max' });
  const padded = new Float64Array(length).fill(1);
  padded.set(encodeRanges(own));
  const all = peers.allgather(padded);
  return Array.from({ length: peers.size }, (_, rank) => all.subarray(rank * length, (rank + 1) * length));
}

/** One collective read or write. */
export class TwoPhase {
  private readonly peers: Peers;
  private readonly aggregators: readonly number[];
  private readonly stripeBytes: number;
  private readonly blocks: readonly Ranges[];
  private readonly encoded: readonly Float64Array[];
  private readonly buffers: Partial<Record<'stripe' | 'part' | 'written', Buffer>> = {};
  /** It is thrown at the end, since the other ranks still wait for this one's messages. */
  private failure: unknown;

  /** Collective. @param ranges Where `data` lies in the file. */
  constructor(
    peers: Peers,
    private readonly move: Move,
    private readonly data: TypedArray,
    ranges: Ranges,
    hints: Info,
  ) {
    this.peers = duplicateOf(peers);
    const count = Math.min(peers.size, Number(hints.cb_nodes ?? peers.size));
    this.aggregators = Array.from({ length: count }, (_, index) => Math.floor((index * peers.size) / count));
    const wanted = Number(hints.cb_buffer_size ?? Math.max(STRIPE_BYTES, Number(hints.striping_unit ?? 0)));
    this.stripeBytes = Math.min(Math.max(wanted, SHORTEST_STRIPE), LONGEST_STRIPE);
    this.encoded = gatherRanges(peers, ranges);
    this.blocks = this.encoded.map(decodeRanges);
  }

  read(): void {
    this.inRounds('irecv', (start, parts) => {
      const stripe = this.buffer('stripe');
      const [from, to] = this.span(start, parts);
      this.attempt('read', stripe.subarray(from, to), start + from);
      for (const part of parts) {
        const bytes = this.roomFor(part);
        addon.copyFromRanges(this.encoded[part.rank], part.skipped, bytes, stripe, start);
        if (part.rank !== this.peers.rank) this.peers.send(bytes, part.rank);
      }
    });
  }

  /** @param areAdjacent Whether the blocks are known to leave no gap between them. */
  write(areAdjacent: boolean): void {
    this.inRounds('isend', (start, parts) => {
      const stripe = this.buffer('stripe');
      for (const part of parts) {
        const bytes = this.roomFor(part);
        if (part.rank !== this.peers.rank) this.peers.recv(bytes, part.rank);
        addon.copyToRanges(this.encoded[part.rank], part.skipped, bytes, stripe, start);
      }
      for (const [from, to] of areAdjacent ? [this.span(start, parts)] : this.covered(start, parts))
        this.attempt('write', stripe.subarray(from, to), start + from);
    });
  }

  /** A round has one stripe for each aggregator. All ranks post their own parts first, so none waits in vain. */
  private inRounds(post: 'isend' | 'irecv', aggregate: (start: number, parts: RankPart[]) => void): void {
    const { peers, aggregators, stripeBytes } = this;
    const roundBytes = aggregators.length * stripeBytes;
    const place = aggregators.indexOf(peers.rank);
    for (let next = this.firstFrom(0); next < Infinity;) {
      const round = next - (next % roundBytes);
      const requests = aggregators.flatMap((rank, index) => {
        const part = partWithin(this.blocks[peers.rank], round + index * stripeBytes, stripeBytes);
        return rank === peers.rank || part.bytes === 0 ? [] : [peers[post](bytesOf(this.data, part), rank)];
      });
      const start = round + place * stripeBytes;
      const parts = place < 0 ? [] : this.partsOf(start);
      if (parts.length > 0) aggregate(start, parts);
      for (const request of requests) request.wait();
      next = this.firstFrom(round + roundBytes);
    }
    for (const buffer of Object.values(this.buffers)) scratchPool.giveBack(buffer);
    if (this.failure) throw this.failure;
  }

  /** The first position from this one on that any block has. */
  private firstFrom(position: number): number {
    return this.blocks.reduce(
      (first, block) => Math.min(first, positionOf(block, bytesBefore(block, position))),
      Infinity,
    );
  }

  private partsOf(start: number): RankPart[] {
    return this.blocks
      .map((block, rank) => ({ rank, ...partWithin(block, start, this.stripeBytes) }))
      .filter(({ bytes }) => bytes > 0);
  }

  /** From the parts' first byte in the stripe to their last. */
  private span(start: number, parts: readonly RankPart[]): [number, number] {
    let [first, last] = [Infinity, 0];
    for (const { rank, skipped, bytes } of parts) {
      first = Math.min(first, positionOf(this.blocks[rank], skipped));
      last = Math.max(last, positionOf(this.blocks[rank], skipped + bytes - 1));
    }
    return [first - start, last + 1 - start];
  }

  /** The stretches of the stripe that the parts fill. The bytes between them are not ours to write. */
  private *covered(start: number, parts: readonly RankPart[]): Generator<[number, number]> {
    const [written, ones] = [this.buffer('written').fill(0), this.buffer('part').fill(1)];
    for (const { rank, skipped, bytes } of parts)
      addon.copyToRanges(this.encoded[rank], skipped, ones.subarray(0, bytes), written, start);
    for (let from = written.indexOf(1); from >= 0;) {
      const to = written.indexOf(0, from);
      yield [from, to < 0 ? written.length : to];
      from = to < 0 ? -1 : written.indexOf(1, to);
    }
  }

  private roomFor(part: RankPart): Uint8Array {
    return part.rank === this.peers.rank
      ? bytesOf(this.data, part)
      : this.buffer('part').subarray(0, part.bytes);
  }

  private buffer(name: keyof TwoPhase['buffers']): Buffer {
    return (this.buffers[name] ??= scratchPool.borrow(A_BUFFER, this.stripeBytes));
  }

  private attempt(verb: Verb, bytes: Uint8Array, position: number): void {
    try {
      if (!this.failure) this.move(verb, bytes, position);
    } catch (error) {
      this.failure = error;
    }
  }
}
