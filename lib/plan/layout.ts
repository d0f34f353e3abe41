import type { Scope } from './steps.js';

/** The most ranks that a layout may have. */
export const MAX_RANKS = 2 ** 22;

/** Ranks divided into groups, which are numbered in the order of their lowest ranks. */
export class Partition {
  /** The ranks of each group, ascending. */
  readonly groups: readonly (readonly number[])[];
  /** Each rank's group. */
  readonly groupOf: Int32Array;
  /** Each rank's place in its group. */
  readonly placeOf: Int32Array;
  /** Whether every group is a run of consecutive ranks. */
  readonly contiguous: boolean;

  constructor(labels: ArrayLike<number | string>) {
    const groups: number[][] = [];
    const numbers = new Map<number | string, number>();
    this.groupOf = new Int32Array(labels.length);
    this.placeOf = new Int32Array(labels.length);
    for (let rank = 0; rank < labels.length; rank++) {
      let group = numbers.get(labels[rank]);
      if (group === undefined) numbers.set(labels[rank], (group = groups.push([]) - 1));
      this.groupOf[rank] = group;
      this.placeOf[rank] = groups[group].push(rank) - 1;
    }
    this.groups = groups;
    this.contiguous = groups.every((ranks) => ranks[ranks.length - 1] - ranks[0] === ranks.length - 1);
  }
}

function checkCount(name: string, value: number): void {
  if (!Number.isInteger(value) || value < 1) {
    throw new RangeError(`${name} must be a whole number of at least 1, but is ${String(value)}`);
  }
}

function checkRankCount(ranks: number): void {
  checkCount('the number of ranks', ranks);
  if (ranks > MAX_RANKS) throw new RangeError(`a layout has at most ${MAX_RANKS} ranks, not ${ranks}`);
}

/** Where each rank runs: on which node, and on which socket of that node. */
export class Layout {
  readonly size: number;
  readonly nodes: Partition;
  /** Sockets of all nodes together. A socket never spans nodes. */
  readonly sockets: Partition;

  /**
   * @param nodeLabels Each rank's node, under any label.
   * @param socketLabels Each rank's socket within its node. The default is one socket per node.
   */
  constructor(nodeLabels: ArrayLike<number | string>, socketLabels?: ArrayLike<number | string>) {
    checkRankCount(nodeLabels.length);
    if (socketLabels && socketLabels.length !== nodeLabels.length) {
      throw new RangeError(
        `socketLabels needs one entry for each of ${nodeLabels.length} ranks, but has ${socketLabels.length}`,
      );
    }
    this.size = nodeLabels.length;
    this.nodes = new Partition(nodeLabels);
    this.sockets = socketLabels
      ? new Partition(Array.from(this.nodes.groupOf, (node, rank) => `${node}/${socketLabels[rank]}`))
      : this.nodes;
  }

  /** Equal nodes, with ranks numbered node by node and socket by socket. */
  static uniform(nodeCount: number, ppn: number, socketsPerNode: number = 1): Layout {
    checkCount('nodes', nodeCount);
    checkCount('ppn', ppn);
    checkCount('sockets', socketsPerNode);
    checkRankCount(nodeCount * ppn);
    const nodes = Int32Array.from({ length: nodeCount * ppn }, (_, rank) => Math.floor(rank / ppn));
    if (socketsPerNode === 1) return new Layout(nodes);
    return new Layout(
      nodes,
      nodes.map((_, rank) => Math.floor(((rank % ppn) * socketsPerNode) / ppn)),
    );
  }

  get nodeCount(): number {
    return this.nodes.groups.length;
  }

  partition(scope: Scope): Partition {
    return scope === 'node' ? this.nodes : this.sockets;
  }

  /** The ranks on the node or socket of `rank`, ascending. */
  members(scope: Scope, rank: number): readonly number[] {
    const partition = this.partition(scope);
    return partition.groups[partition.groupOf[rank]];
  }
}
