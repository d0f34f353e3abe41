/** Makes a distributed graph from each rank's own edges. */
import { PROC_NULL } from '../../binding/constants.js';
import { mismatchError } from '../../engine/diagnostics/mismatch.js';
import { type Graph, edgesLeaving } from '../../plan/graph.js';
import { INT_MAX, checkOptions, checkRank, wholeNumbers } from '../core/arguments.js';
import type { Peers } from '../core/peers.js';

export interface GraphOptions {
  /** The ranks that this rank sends to, in the order of its blocks. A rank may recur, or be this one or PROC_NULL. */
  readonly destinations: ArrayLike<number>;
  /** The ranks that send to it, likewise. By default they are found out, and listed in ascending order. */
  readonly sources?: ArrayLike<number>;
}

interface Neighbors {
  readonly sources: readonly number[];
  readonly destinations: readonly number[];
}

const MOST_LISTED = 8;

function ranksIn(name: string, list: ArrayLike<number>, size: number): number[] {
  const ranks = wholeNumbers(name, list, undefined, -INT_MAX, INT_MAX);
  ranks.forEach((rank, index) => rank === PROC_NULL || checkRank(`${name}[${index}]`, rank, size));
  return ranks;
}

function tally(ranks: readonly number[]): Map<number, number> {
  const times = new Map<number, number>();
  for (const rank of ranks) if (rank !== PROC_NULL) times.set(rank, (times.get(rank) ?? 0) + 1);
  return times;
}

/** Says where this rank's sources and the other ranks' destinations differ, if they do. */
function disagreement(
  rank: number,
  sources: readonly number[],
  claimed: Map<number, number>,
): string | undefined {
  const listed = tally(sources);
  const odd = [...listed.keys(), ...claimed.keys()].find((peer) => listed.get(peer) !== claimed.get(peer));
  if (odd === undefined) return undefined;
  const [mine, theirs] = [listed, claimed].map((times) => times.get(odd) ?? 0);
  return `rank ${rank}: createGraph() with rank ${odd} ${mine}× in sources, but that rank has it ${theirs}× in destinations`;
}

/** @internal Collective. The graph knows the neighbours of the ranks on this node, and of no others. */
export function distributedGraph(parent: Peers, options: GraphOptions): Graph {
  parent.team.requireOwnRanks('createGraph()');
  const { rank, size, layout } = parent.team;
  checkOptions(options, ['sources', 'destinations']);
  const destinations = ranksIn('destinations', options.destinations, size);
  const given = options.sources === undefined ? undefined : ranksIn('sources', options.sources, size);

  const claimed = parent.exchangeValues(tally(destinations));
  const sources = given ?? [...claimed].flatMap(([source, times]) => new Array<number>(times).fill(source));
  const members = layout.members('node', rank);
  const known = parent.exchangeValues<Neighbors>(
    new Map(members.map((member) => [member, { sources, destinations }])),
  );
  const graph: Graph = {
    sourcesOf: (member) => (known.get(member) as Neighbors).sources,
    destinationsOf: (member) => (known.get(member) as Neighbors).destinations,
  };

  const problem = disagreement(rank, sources, claimed);
  const { edges, nodes } = edgesLeaving(graph, layout, rank === members[0] ? members : []);
  const [problems, allEdges, nodePairs] = parent.allreduce(Float64Array.of(problem ? 1 : 0, edges, nodes));
  if (problems === 0) return { ...graph, edgesPerNodePair: allEdges / Math.max(1, nodePairs) };
  throw mismatchError(
    parent
      .allgatherValue(problem ?? '')
      .filter(Boolean)
      .slice(0, MOST_LISTED),
  );
}
