import type { Layout } from './layout.js';

/** Who sends to whom in a neighbour collective. */
export interface Graph {
  /**
   * A rank's neighbours, in the order of its blocks. A negative one is absent, as beyond the edge of a grid.
   * To plan for a rank, it is enough to know those of the ranks on its node.
   */
  sourcesOf(rank: number): readonly number[];
  destinationsOf(rank: number): readonly number[];
  /**
   * Set on a grid, whose neighbours come in pairs: below, then above. What a rank sends down arrives from above,
   * which matters where both are one rank. Otherwise, repeated edges match in the order in which they are listed.
   */
  readonly paired?: boolean;
  /** Over the whole job, the mean number of edges from one node to another, where there are any. */
  readonly edgesPerNodePair?: number;
}

/** One end of an edge. */
export interface Edge {
  readonly origin: number;
  readonly destination: number;
  /** Counts the edges between these two ranks, alike at both ends. */
  readonly occurrence: number;
  /** The block of the rank at this end. */
  readonly slot: number;
}

function edgesOf(
  peers: readonly number[],
  paired: boolean,
  ends: (peer: number) => [number, number],
): Edge[] {
  const occurrences = new Map<number, number>();
  return peers.flatMap((_, index) => {
    const slot = paired ? index ^ 1 : index;
    if (peers[slot] < 0) return [];
    const occurrence = occurrences.get(peers[slot]) ?? 0;
    occurrences.set(peers[slot], occurrence + 1);
    const [origin, destination] = ends(peers[slot]);
    return [{ origin, destination, occurrence, slot }];
  });
}

/** The edges that leave a rank, in the order in which their messages match. */
export function edgesFrom(graph: Graph, rank: number): Edge[] {
  return edgesOf(graph.destinationsOf(rank), false, (peer) => [rank, peer]);
}

/** The edges that reach a rank, in the order in which their messages match. */
export function edgesTo(graph: Graph, rank: number): Edge[] {
  return edgesOf(graph.sourcesOf(rank), graph.paired ?? false, (peer) => [peer, rank]);
}

/** The same edge as its origin has it. */
export function atOrigin(graph: Graph, { origin, destination, occurrence }: Edge): Edge | undefined {
  return edgesFrom(graph, origin).find(
    (edge) => edge.destination === destination && edge.occurrence === occurrence,
  );
}

/**
 * The graph of a Cartesian grid, whose ranks run in row-major order.
 * @param periods Whether each axis wraps around.
 */
export function gridGraph(dims: readonly number[], periods: readonly boolean[], absent: number = -1): Graph {
  const neighborsOf = (rank: number): number[] =>
    dims.flatMap((length, axis) => {
      const stride = dims.slice(axis + 1).reduce((a, b) => a * b, 1);
      const at = Math.floor(rank / stride) % length;
      return [at - 1, at + 1].map((next) => {
        const wrapped = (next + length) % length;
        return wrapped === next || periods[axis] ? rank + (wrapped - at) * stride : absent;
      });
    });
  return { sourcesOf: neighborsOf, destinationsOf: neighborsOf, paired: true };
}

/** The lengths of a grid of two axes, as square as can be. */
export function squareDims(size: number): number[] {
  let width = Math.floor(Math.sqrt(size));
  while (size % width !== 0) width--;
  return [size / width, width];
}

/** Such a grid that wraps around. Neighbour collectives are modelled and timed on it. */
export function torusGraph(size: number): Graph {
  return gridGraph(squareDims(size), [true, true]);
}

/** The edges from some ranks of one node to other nodes, and how many nodes they reach. */
export function edgesLeaving(
  graph: Graph,
  layout: Layout,
  ranks: readonly number[],
): { edges: number; nodes: number } {
  const { groupOf } = layout.nodes;
  const reached = ranks.flatMap((rank) =>
    graph
      .destinationsOf(rank)
      .filter((peer) => peer >= 0 && groupOf[peer] !== groupOf[rank])
      .map((peer) => groupOf[peer]),
  );
  return { edges: reached.length, nodes: new Set(reached).size };
}
