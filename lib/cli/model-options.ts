/** The options of the commands that imagine a job: explain, model and plot. */
import { type Command, Option } from 'commander';
import { plural } from '../format.js';
import { checkRankCount, MAX_MODEL_BYTES } from '../model/limits.js';
import { MODELS } from '../model/links.js';
import { ALL_COLLECTIVES } from '../plan/collectives/list.js';
import { Layout, MAX_RANKS } from '../plan/layout.js';
import { byteSize, choice, integer, list, type Parser } from './options.js';

/** Each command adds its own `--nodes`. */
export interface LayoutOptions {
  ppn: number;
  sockets: number;
  nodeSizes?: number[];
}

const count = integer(1, MAX_RANKS);
// Unlike other lists, this one keeps its repeats.
const counts: Parser<number[]> = (text) => text.split(',').map(count);

const COLLECTIVES = Object.keys(ALL_COLLECTIVES);
export const ALGORITHMS = [
  ...new Set(Object.values(ALL_COLLECTIVES).flatMap(({ algorithms }) => Object.keys(algorithms))),
];

const option = <T>(flags: string, text: string, parser: Parser<T>, usual?: T): Option =>
  new Option(flags, text).argParser(parser).default(usual);

export const nodesOption = (usual: number[]): Option =>
  option('--nodes <list>', 'Models these numbers of nodes.', list(count), usual);
export const ppnOption = (usual: number): Option =>
  option('--ppn <count>', 'Puts this many ranks on each node.', count, usual);
export const sizesOption = (usual: number[]): Option =>
  option('--sizes <list>', 'Gives the bytes in one block.', list(byteSize(1, MAX_MODEL_BYTES)), usual);
export const modelOption = (): Option =>
  option(
    '--model <name>',
    `Chooses the cost of a message, from ${MODELS.join(', ')}.`,
    choice(MODELS),
    'max-rate',
  );

export function collectiveOption(verb: string): Option {
  const text = `${verb} this collective. Choose from ${COLLECTIVES.join(', ')}.`;
  return option('--collective <name>', text, choice(COLLECTIVES), 'allreduce');
}

export function algorithmsOption(usual: string): Option {
  const text = `Models these algorithms. Choose from ${ALGORITHMS.join(', ')}. The default is ${usual}.`;
  return option('--algorithms <list>', text, list(choice(ALGORITHMS)));
}

export function addLayoutOptions(command: Command, ppn: number): Command {
  return command
    .addOption(ppnOption(ppn))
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
