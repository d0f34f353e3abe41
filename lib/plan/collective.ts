/** A whole call, as no single rank sees it: what the verifier, the model and `planCollective` start from. */
import { checkCounts, checkLayout, checkRank, checkWhole, MAX_COUNT, describeValue } from './arguments.js';
import { type Blocks, extentOf, longestOf } from './blocks.js';
import type { Descriptor, Lengths, Shape, Side } from './collectives/descriptor.js';
import { type AnyCollectiveName, ALL_COLLECTIVES } from './collectives/list.js';
import { atOrigin, edgesTo, type Graph, torusGraph } from './graph.js';
import type { Layout } from './layout.js';

/** A call of a collective. Give `count` or `counts`, and `root`, as the collective needs them. */
export interface Collective {
  readonly kind: AnyCollectiveName;
  /** The elements in each block, where all are alike. */
  readonly count?: number;
  /** The elements in each rank's block. In alltoallv and neighborAlltoallv: a row for each sender, with an entry for each receiver. */
  readonly counts?: ArrayLike<number> | readonly ArrayLike<number>[];
  readonly root?: number;
  /** Unused elements before each block, in a collective that takes displacements. The default is 0. */
  readonly gap?: number;
  /** For a neighbour collective. It must know the neighbours of all ranks. */
  readonly graph?: Graph;
}

/** @param argument What the error calls the name. */
export function descriptorOf(name: string, argument: string = 'collective'): Descriptor {
  if (typeof name === 'string' && Object.hasOwn(ALL_COLLECTIVES, name))
    return ALL_COLLECTIVES[name as AnyCollectiveName];
  throw new RangeError(
    `${argument} must be one of ${Object.keys(ALL_COLLECTIVES).join(', ')}, but is ${describeValue(name)}`,
  );
}

/** Whether a rank has the input or the output. */
export function hasSide({ on }: Side, rank: number, root: number): boolean {
  return on === 'all' || (on === 'root' ? rank === root : rank > 0);
}

function takesRows({ input, output }: Descriptor): boolean {
  return input.blocks === 'each' && output.blocks === 'each';
}

/** The call in which every block has `count` elements, rank 0 is the root, and neighbours are those on a square torus. */
export function evenCall(kind: AnyCollectiveName, layout: Layout, count: number): Collective {
  const descriptor = descriptorOf(kind);
  const graph = descriptor.neighbors ? torusGraph(layout.size) : undefined;
  if (!descriptor.uneven) return { kind, count, root: 0, graph };
  const ofRanks = new Array<number>(layout.size).fill(count);
  const row = graph ? graph.destinationsOf(0).map(() => count) : ofRanks;
  return { kind, root: 0, graph, counts: takesRows(descriptor) ? ofRanks.map(() => row) : ofRanks };
}

function checkGraph(graph: Graph | undefined): void {
  if (typeof graph?.sourcesOf === 'function' && typeof graph.destinationsOf === 'function') return;
  throw new TypeError(
    `graph must have the functions sourcesOf and destinationsOf, but is ${describeValue(graph)}`,
  );
}

function lengthsOf(
  descriptor: Descriptor,
  layout: Layout,
  { count, counts }: Collective,
  graph?: Graph,
): Lengths {
  if (!descriptor.uneven) {
    const longest = descriptor.withoutData ? 1 : (count as number);
    checkWhole('count', longest, 0, MAX_COUNT);
    return { longest, ofRanks: [], between: () => longest };
  }
  if (!takesRows(descriptor)) {
    checkCounts(layout.size, counts as ArrayLike<number>);
    const ofRanks = Array.from(counts as ArrayLike<number>);
    const byOrigin = descriptor.input.blocks === 'one';
    return { longest: longestOf(ofRanks), ofRanks, between: (from, to) => ofRanks[byOrigin ? from : to] };
  }
  if (!Array.isArray(counts) || counts.length !== layout.size) {
    throw new RangeError(`counts must be an array with one row for each of ${layout.size} ranks`);
  }
  const rows: readonly ArrayLike<number>[] = counts;
  // Rows may be one array many times over.
  const longestIn = new Map<ArrayLike<number>, number>();
  const ofRanks = rows.map((row, rank) => {
    if (graph || !longestIn.has(row)) {
      checkCounts(graph?.destinationsOf(rank).length ?? layout.size, row, `counts[${rank}]`);
      longestIn.set(row, longestOf(row));
    }
    return longestIn.get(row) ?? 0;
  });
  return { longest: longestOf(ofRanks), ofRanks, between: (from, to) => rows[from][to] };
}

/** A checked call, which gives each rank's view of it. */
export class CheckedCollective {
  readonly descriptor: Descriptor;
  readonly root: number = 0;
  readonly lengths: Lengths;
  readonly graph: Graph | undefined = undefined;
  private readonly gap: number;
  /** The blocks of an array that all ranks lay out alike. */
  private common?: { blocks: Blocks; extent: number };

  constructor(
    readonly layout: Layout,
    collective: Collective,
  ) {
    checkLayout(layout);
    this.descriptor = descriptorOf(collective?.kind, 'collective.kind');
    const { name, rooted, uneven, survey, input, output } = this.descriptor;
    if (rooted) checkRank('root', layout, (this.root = collective.root as number));
    if (this.descriptor.neighbors) checkGraph((this.graph = collective.graph));
    this.lengths = lengthsOf(this.descriptor, layout, collective, this.graph);
    if (!uneven && (input.blocks === 'each' || output.blocks === 'each')) {
      checkWhole('count × ranks', this.lengths.longest * layout.size, 0, MAX_COUNT);
    }
    this.gap = collective.gap ?? 0;
    checkWhole('gap', this.gap, 0, Math.floor(MAX_COUNT / layout.size));
    if (this.gap > 0 && !(uneven && survey))
      throw new RangeError(`${name} takes no displacements: leave out gap`);
  }

  /** How many blocks a rank's input or output has, if the rank has that array. */
  blockCount(side: 'input' | 'output', rank: number): number {
    if (this.descriptor[side].blocks === 'one') return 1;
    return this.graph?.[side === 'input' ? 'destinationsOf' : 'sourcesOf'](rank).length ?? this.layout.size;
  }

  /** What a rank knows before any exchange of lengths. */
  sidesOf(rank: number): Shape {
    const { descriptor, lengths, root, graph } = this;
    const input = this.arrayOf('input', rank, (block) => lengths.between(rank, block));
    const output = this.arrayOf('output', rank, (block) => this.arriving(rank, block));
    return {
      count: descriptor.uneven && descriptor.survey ? 0 : lengths.longest,
      root,
      inputCount: input.extent,
      outputCount: output.extent,
      inputBlocks: input.blocks,
      outputBlocks: output.blocks,
      graph,
    };
  }

  /** What a rank knows after the exchange of lengths, if the collective has one. */
  shapeWithLengthsOf(rank: number): Shape {
    const shape = this.sidesOf(rank);
    const surveyed = this.descriptor.survey?.learned(this.layout, rank, this.lengths, shape);
    return { ...shape, count: this.lengths.longest, surveyed };
  }

  /** The length of one block of a rank's output. */
  private arriving(rank: number, block: number): number {
    const { graph, lengths } = this;
    if (!graph) return lengths.between(block, rank);
    const arriving = edgesTo(graph, rank).find(({ slot }) => slot === block);
    const edge = arriving && atOrigin(graph, arriving);
    return edge ? lengths.between(edge.origin, edge.slot) : 0;
  }

  private arrayOf(
    name: 'input' | 'output',
    rank: number,
    countOf: (block: number) => number,
  ): { blocks?: Blocks; extent: number } {
    const side = this.descriptor[name];
    if (!hasSide(side, rank, this.root)) return { extent: 0 };
    if (side.blocks === 'one') return { extent: countOf(rank) };
    const length = this.blockCount(name, rank);
    if (!this.descriptor.uneven) return { extent: length * this.lengths.longest };
    if (this.common) return this.common;
    const counts = Array.from({ length }, (_, block) => countOf(block));
    let end = 0;
    const blocks = { counts, starts: counts.map((count) => (end += this.gap + count) - count) };
    const array = { blocks, extent: extentOf(blocks) };
    if (!takesRows(this.descriptor) && !this.graph) this.common = array;
    return array;
  }
}
