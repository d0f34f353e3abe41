/** Cuts the arrays of a neighbour collective into blocks: one for each destination, and one for each source. */
import type { TypedArray } from '../../binding/datatypes.js';
import { extentOf } from '../../plan/blocks.js';
import type { Shape } from '../../plan/collectives/descriptor.js';
import { type Graph, atOrigin, edgesTo } from '../../plan/graph.js';
import { checkArray } from '../core/arguments.js';
import { checkApart, checkWithin, givenBlocks, missingCounts } from './blocks.js';
import type { Method } from './methods.js';
import type { AnyOptions } from './options.js';

/** Whether only `into` can tell this rank the length of a block, since it has none to send. */
export function onlyReceives({ descriptor }: Method, graph: Graph, rank: number): boolean {
  if (!descriptor.neighbors) return false;
  return !descriptor.uneven && descriptor.input.blocks === 'each' && graph.destinationsOf(rank).length === 0;
}

/** The length of such a rank's `into`, or -1. */
export function lengthToReceive(dataLength: number, into: TypedArray | undefined): number {
  if (dataLength > 0)
    throw new RangeError(
      `data must be empty, since this rank has no destinations, but has length ${dataLength}`,
    );
  if (into === undefined) return -1;
  checkArray('into', into);
  return into.length;
}

function blockLength(name: string, length: number, blocks: number, neighbors: string): number {
  if (length === 0 || length % blocks === 0) return length && length / blocks;
  throw new RangeError(
    `the length of ${name}, ${length}, does not divide among ${blocks} ${neighbors}; use neighborAlltoallv`,
  );
}

function evenShape(method: Method, length: number, graph: Graph, rank: number): Shape {
  const [sources, destinations] = [graph.sourcesOf(rank).length, graph.destinationsOf(rank).length];
  let count = length;
  if (onlyReceives(method, graph, rank)) {
    if (length < 0 && sources > 0) {
      throw new TypeError(
        'this rank has no destinations, so data does not show the length of a block; pass into, or use neighborAlltoallv',
      );
    }
    count = blockLength('into', Math.max(0, length), sources, 'sources');
  } else if (method.descriptor.input.blocks === 'each') {
    count = blockLength('data', length, destinations, 'destinations');
  }
  const inputCount = method.descriptor.input.blocks === 'one' ? count : count * destinations;
  return { count, root: 0, inputCount, outputCount: count * sources, graph };
}

/** The shape of a call, and whether the lengths that this rank gets are in it. */
export function neighborShape(
  method: Method,
  length: number,
  graph: Graph,
  rank: number,
  options: AnyOptions,
  inLibrary: boolean,
): [shape: Shape, outputKnown: boolean] {
  if (!method.uneven) return [evenShape(method, length, graph, rank), true];
  const sendsEach = method.descriptor.input.blocks === 'each';
  const inputBlocks = sendsEach
    ? givenBlocks(graph.destinationsOf(rank).length, options, method.inputLists)
    : undefined;
  const inputCount = inputBlocks ? extentOf(inputBlocks) : length;
  checkWithin('data', inputCount, length);
  const shape = { count: 0, root: 0, inputCount, outputCount: 0, inputBlocks, graph };

  const [countsName, startsName] = method.outputLists;
  if (options[countsName] === undefined) {
    if (options[startsName] === undefined) return [shape, false];
    throw missingCounts(method);
  }
  const outputBlocks = givenBlocks(graph.sourcesOf(rank).length, options, method.outputLists);
  // Where both neighbours on an axis are one rank, libraries differ on which block is whose.
  const ownEdges =
    inLibrary && graph.paired ? [] : edgesTo(graph, rank).filter(({ origin }) => origin === rank);
  for (const edge of ownEdges) {
    const [expected, sent] = [
      outputBlocks.counts[edge.slot],
      inputBlocks?.counts[atOrigin(graph, edge)?.slot ?? 0] ?? length,
    ];
    if (expected === sent) continue;
    throw new RangeError(
      `${countsName}[${edge.slot}] is ${expected}, but this rank sends itself ${sent} elements there`,
    );
  }
  checkApart(outputBlocks);
  return [{ ...shape, outputBlocks, outputCount: extentOf(outputBlocks) }, true];
}
