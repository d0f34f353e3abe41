import { type Command, Option } from 'commander';
import { plural } from '../format.js';
import { checkRankCount } from '../model/limits.js';
import { Layout, MAX_RANKS } from '../plan/layout.js';
import { integer, type Parser } from './options.js';

/** The options that describe an imagined job. Each command adds its own `--nodes`. */
export interface LayoutOptions {
  ppn: number;
  sockets: number;
  nodeSizes?: number[];
}

const count = integer(1, MAX_RANKS);
// Unlike other lists, this one keeps its repeats.
const counts: Parser<number[]> = (text) => text.split(',').map(count);

export function addLayoutOptions(command: Command, ppn: number): Command {
  return command
    .option('--ppn <count>', 'Puts this many ranks on each node.', count, ppn)
    .addOption(
      new Option('--node-sizes <list>', 'Gives the ranks on each of several uneven nodes, such as 4,4,3.')
        .argParser(counts)
        .conflicts(['nodes', 'ppn']),
    )
    .option('--sockets <count>', 'Cuts each node into this many sockets.', count, 1);
}

export function toLayout(nodes: number, { ppn, sockets, nodeSizes }: LayoutOptions): Layout {
  const largest = nodeSizes?.reduce((most, size) => Math.max(most, size)) ?? ppn;
  if (sockets > largest)
    throw new RangeError(`--sockets must be at most the ranks on a node (${largest}), but is ${sockets}`);
  // Millions of ranks take seconds just to lay out.
  checkRankCount(nodeSizes?.reduce((total, size) => total + size) ?? nodes * ppn);
  if (!nodeSizes) return Layout.uniform(nodes, ppn, sockets);
  return new Layout(
    nodeSizes.flatMap((size, node) => Array<number>(size).fill(node)),
    nodeSizes.flatMap((size) =>
      Array.from({ length: size }, (_, place) => Math.floor((place * sockets) / size)),
    ),
  );
}

/** Such as "16 nodes × 4 ranks, 2 sockets per node". */
export function describeLayout(nodes: number | string, { ppn, sockets, nodeSizes }: LayoutOptions): string {
  const nodeCount = typeof nodes === 'number' ? plural(nodes, 'node') : `${nodes} nodes`;
  const shape = nodeSizes
    ? `nodes of ${nodeSizes.join(', ')} ranks`
    : `${nodeCount} × ${plural(ppn, 'rank')}`;
  return sockets > 1 ? `${shape}, ${sockets} sockets per node` : shape;
}
