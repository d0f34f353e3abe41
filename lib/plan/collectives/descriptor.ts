/** What one collective says of itself. The engine, verifier, model and commands know collectives only by this. */
import type { Blocks } from '../blocks.js';
import type { PlanBuilder } from '../builder.js';
import type { Graph } from '../graph.js';
import type { Layout } from '../layout.js';
import type { Region } from '../steps.js';

/** One call as one rank sees it. All counts are in elements. */
export interface Shape {
  /**
   * The length of one block. Where blocks differ: the longest, if all ranks know it (in reduceScatter, or
   * after an exchange of lengths), and otherwise 0.
   */
  readonly count: number;
  /** 0 in a collective without one. */
  readonly root: number;
  /** This rank's whole input and output. 0 for a buffer that it does not have. */
  readonly inputCount: number;
  readonly outputCount: number;
  /** Where the block for each rank lies in the input, and where that from each rank goes in the output, if they differ in length. */
  readonly inputBlocks?: Blocks;
  readonly outputBlocks?: Blocks;
  /** What the exchange of lengths told this rank, if there was one. */
  readonly surveyed?: ArrayLike<number>;
  /** In a neighbour collective. */
  readonly graph?: Graph;
}

/** The input or the output of a collective. */
export interface Side {
  /** The ranks that have this buffer. */
  readonly on: 'all' | 'root' | 'allButFirst';
  /** Whether it holds one block, or one for each rank. In a neighbour collective, that is each neighbour. */
  readonly blocks: 'one' | 'each';
}

/** The rank whose output is in question. */
export interface Receiver {
  readonly rank: number;
  readonly size: number;
  readonly root: number;
  readonly graph?: Graph;
}

/** What one block of an output holds: one block of the input of some consecutive ranks, combined if they are several. */
export interface Origin {
  readonly firstRank: number;
  /** 0 if the block must be left as it is. */
  readonly rankCount: number;
  /** Which block of their input. 0 if it has only one. */
  readonly block: number;
}

export interface Algorithm {
  /** One line for people. */
  readonly summary: string;
  /** Present if the algorithm takes a radix. */
  readonly defaultRadix?: (layout: Layout) => number;
  /** For an operation that does not commute: the algorithm to use where this one breaks rank order. */
  readonly orderedFallback?: (layout: Layout) => Algorithm | undefined;
  /** Adds one rank's steps. There are at least two ranks, except in a neighbour collective. */
  build(plan: PlanBuilder, input: Region, output: Region, radix: number, shape: Shape): void;
}

/** The lengths of all blocks of a call, which no single rank need know. */
export interface Lengths {
  readonly longest: number;
  /** Where blocks differ: each rank's lone block, or else the longest that it sends. */
  readonly ofRanks: readonly number[];
  /** @param block Which of the origin's blocks: its destination, or that one's place among its neighbours. */
  between(origin: number, block: number): number;
}

/**
 * The exchange of lengths: a small call that goes first where a rank need not know the lengths that others send, and tells it those
 * that it must forward or receive. Only the algorithm `direct` does without: it sends each block, empty ones
 * too, straight to its rank in one exchange, so that the receiver can measure the message.
 */
export interface Survey {
  /** Whether `auto` exchanges lengths, and then picks by length. Otherwise it runs `direct`. */
  paysOn(layout: Layout): boolean;
  /** This rank's input to the exchange of lengths. `shape` has only its input side, and the root. */
  told(layout: Layout, rank: number, shape: Shape): readonly number[];
  /** The length of the exchange of lengths' output on this rank. */
  learnedCount(layout: Layout, rank: number, shape: Shape): number;
  /** Adds one rank's steps. They move numbers, and combine none. */
  build(plan: PlanBuilder, input: Region, output: Region, shape: Shape): void;
  /** The output that the steps must give a rank, for the verifier and for planning without MPI. */
  learned(layout: Layout, rank: number, lengths: Lengths, shape: Shape): ArrayLike<number>;
  /** The longest block of the call, which must come out the same on all ranks: 0 if they cannot all learn it. */
  longest(layout: Layout, rank: number, learned: ArrayLike<number>): number;
  /** The length of each block that this rank gets: one, or one from each rank, or none without an output. */
  received(layout: Layout, rank: number, shape: Shape, learned: ArrayLike<number>): number[];
}

/** What the rule for `auto` goes by. All ranks know it alike. */
export interface Circumstances {
  readonly layout: Layout;
  /** Bytes in `Shape.count` elements. */
  readonly bytes: number;
  /** Whether the ranks of a node share memory. */
  readonly shared: boolean;
  /** In a neighbour collective. Only what it says of the whole job is alike on all ranks. */
  readonly graph?: Graph;
}

export interface Pick<Name extends string = string> {
  readonly algorithm: Name;
  readonly radix?: number;
}

export interface Descriptor<AlgorithmName extends string = string> {
  /** The method of Comm. */
  readonly name: string;
  /** The library's own call, such as MPI_Bcast. */
  readonly libraryCall: string;
  readonly rooted: boolean;
  /** Whether it takes an op. */
  readonly reduces: boolean;
  /** Whether it takes counts, so that its blocks may differ in length. */
  readonly uneven: boolean;
  /** Set for a call without arrays, whose plans combine one element that the engine supplies. */
  readonly withoutData?: boolean;
  /** Set if blocks go only along the edges of a graph. */
  readonly neighbors?: boolean;
  readonly input: Side;
  readonly output: Side;
  /** What the block at `index` of a rank's output must hold. */
  result(receiver: Receiver, index: number): Origin;
  /** Set if all ranks get the same output, bit for bit. */
  readonly sameOnAll?: boolean;
  /**
   * How the output may be the input. `same`: plans are right on one array. `ownBlock`: the lone block is this
   * rank's block of the other array, so plans write each output element only with its final value, and this
   * rank's own block only by a copy step or a share part, with the value that it has. `copied`: the engine first sets the input aside.
   */
  readonly inPlace: 'same' | 'ownBlock' | 'copied';
  /** Present if a rank need not know the length of what it gets. */
  readonly survey?: Survey;
  readonly algorithms: Readonly<Record<AlgorithmName, Algorithm>>;
  /** The rule for `auto`. */
  pick(circumstances: Circumstances): Pick<AlgorithmName>;
}
