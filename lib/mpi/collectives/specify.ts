/** Checks all of a collective's arguments but its arrays, and says what the engine is to do. */
import { MAX_MESSAGE_COUNT } from '../../binding/constants.js';
import { type Datatype, EMPTY, datatypeOf } from '../../binding/datatypes.js';
import type { Spec } from '../../engine/collective/spec.js';
import { EXACT_SUM, type Operation } from '../../engine/state/operation.js';
import { type Blocks, extentOf, longestOf, packedBlocks } from '../../plan/blocks.js';
import { hasSide } from '../../plan/call.js';
import type { Descriptor, Shape } from '../../plan/collectives/descriptor.js';
import { ENGINES, type Engine } from '../../plan/engines.js';
import type { Graph } from '../../plan/graph.js';
import { checkChoice, checkWhole } from '../core/arguments.js';
import { checkOperation } from '../datatype/ops.js';
import { exactReductions } from '../lazy.js';
import { checkAddUp, checkApart, checkWithin, givenBlocks, missingCounts } from './blocks.js';
import type { Entry } from './entry.js';
import { asStandardCall } from './mixed.js';
import { neighborShape } from './neighbor-shape.js';
import type { AnyOptions } from './options.js';

/** With the counts and displacements, all that makes one call differ from another. */
export interface Key {
  entry: Entry;
  /** Absent on a rank that passed no array. */
  type: Datatype | undefined;
  op: Operation | undefined;
  algorithm: string;
  engine: Engine;
  radix: number | undefined;
  root: number;
  /** That of `data`. On a rank without an input, that of the array to fill, or -1. */
  length: number;
}

interface Ranks {
  readonly rank: number;
  readonly size: number;
  readonly graph: Graph | undefined;
  readonly mixed: boolean;
}

interface Cut {
  readonly length: number;
  readonly blocks?: Blocks;
}

function checkAlgorithm({ algorithms }: Descriptor, algorithm: string, radix: number | undefined): void {
  const names = Object.keys(algorithms);
  checkChoice('algorithm', algorithm, ['auto', ...names, 'mpi']);
  if (radix === undefined) return;
  checkWhole('radix', radix, 2);
  const takers = names.filter((name) => algorithms[name].defaultRadix);
  if (takers.includes(algorithm)) return;
  throw new RangeError(
    takers.length > 0
      ? `radix applies to ${takers.join(', ')}, but algorithm is '${algorithm}'; name one of them or leave radix out`
      : 'radix applies to no algorithm of this collective; leave it out',
  );
}

function cutInput({ entry, length }: Key, size: number, options: AnyOptions): Cut {
  const { name, input, uneven, reduces } = entry.descriptor;
  if (input.blocks === 'one') return { length };
  if (!uneven || (reduces && options.counts === undefined)) {
    if (length % size !== 0) {
      const cure = uneven ? 'pass counts' : `use ${name}v`;
      throw new RangeError(`the length of data, ${length}, does not divide among ${size} ranks; ${cure}`);
    }
    return { length, blocks: uneven ? packedBlocks(new Array<number>(size).fill(length / size)) : undefined };
  }
  const blocks = givenBlocks(size, options, entry.inputLists);
  if (reduces) checkAddUp(blocks, length);
  checkWithin('data', extentOf(blocks), length);
  return { length: extentOf(blocks), blocks };
}

/** Undefined if the lengths are left to the senders. `own` is the length of this rank's block for itself, if it has an input. */
function cutOutput(
  { entry, length }: Key,
  { rank, size }: Ranks,
  options: AnyOptions,
  own: number | undefined,
): Cut | undefined {
  const [countsName, startsName] = entry.outputLists;
  const counted = options[countsName] !== undefined;
  if (entry.descriptor.output.blocks === 'one') {
    if (own !== undefined) return { length: own };
    if (counted) return { length: givenBlocks(size, options, entry.outputLists).counts[rank] };
    return length < 0 ? undefined : { length };
  }
  if (!entry.uneven) return { length: size * (own as number) };
  if (!counted) {
    if (options[startsName] === undefined) return undefined;
    throw missingCounts(entry);
  }
  const blocks = givenBlocks(size, options, entry.outputLists);
  if (blocks.counts[rank] !== own) {
    throw new RangeError(
      `${countsName}[${rank}] is ${blocks.counts[rank]}, but this rank's own block has ${own} elements`,
    );
  }
  checkApart(blocks);
  return { length: extentOf(blocks), blocks };
}

/** Only reductions of whole arrays are cut into stretches of any number. */
function checkLength({ descriptor, algorithm, shape }: Spec): void {
  const { name, reduces, uneven, inPlace, output } = descriptor;
  if (reduces && inPlace === 'same' && algorithm !== 'mpi') return;
  const length = Math.max(shape.inputCount, output.on === 'all' && !uneven ? shape.outputCount : 0);
  if (length <= MAX_MESSAGE_COUNT) return;
  const [call, cure] =
    reduces && algorithm === 'mpi'
      ? ["algorithm 'mpi'", "use 'auto'"]
      : [name, 'pass data in parts with subarray()'];
  throw new RangeError(`${call} takes at most ${MAX_MESSAGE_COUNT} elements, not ${length}; ${cure}`);
}

/** The shape of a call among all ranks, and whether the lengths that this rank gets are in it. */
function shapeAmongAll(key: Key, ranks: Ranks, options: AnyOptions): [shape: Shape, outputKnown: boolean] {
  const { root, entry } = key;
  const { descriptor } = entry;
  const { rank, size } = ranks;
  const input = hasSide(descriptor.input, rank, root) ? cutInput(key, size, options) : undefined;
  const own =
    input && (input.blocks?.counts[rank] ?? input.length / (descriptor.input.blocks === 'each' ? size : 1));
  const output = hasSide(descriptor.output, rank, root) ? cutOutput(key, ranks, options, own) : { length: 0 };
  const longest = input?.blocks ? longestOf(input.blocks.counts) : (own ?? output?.length ?? 0);
  const shape: Shape = {
    count: descriptor.survey ? 0 : longest,
    root,
    inputCount: input?.length ?? 0,
    outputCount: output?.length ?? 0,
    inputBlocks: input?.blocks,
    outputBlocks: output?.blocks,
  };
  return [shape, output !== undefined];
}

export function specify(key: Key, ranks: Ranks, options: AnyOptions): Spec {
  const { entry, op, algorithm, engine, radix } = key;
  const { descriptor, name } = entry;
  checkChoice('engine', engine, ENGINES);
  checkAlgorithm(descriptor, algorithm, radix);

  const [shape, outputKnown] =
    descriptor.neighbors && ranks.graph
      ? neighborShape(
          entry,
          key.length,
          ranks.graph,
          ranks.rank,
          options,
          ranks.mixed || key.algorithm === 'mpi',
        )
      : shapeAmongAll(key, ranks, options);
  const type = key.type ?? (datatypeOf(EMPTY) as Datatype);
  if (op)
    checkOperation(
      op,
      type,
      shape.inputBlocks ? 'each of counts' : 'the length of data',
      shape.inputBlocks?.counts ?? [shape.count],
    );
  const known = {
    outputKnown: outputKnown && key.type !== undefined,
    typeKnown: key.type !== undefined,
  };
  const compose = op === EXACT_SUM ? exactReductions().exactRunner : undefined;
  const spec = { descriptor, name, type, op, algorithm, engine, radix, shape, compose, ...known };
  checkLength(spec);
  return ranks.mixed ? asStandardCall(spec, entry, options) : spec;
}
