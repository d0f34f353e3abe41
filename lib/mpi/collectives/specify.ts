/** Checks all of a collective's arguments but its arrays, and says what the engine is to do. */
import { MAX_MESSAGE_COUNT } from '../../binding/constants.js';
import { type Datatype, EMPTY, datatypeOf } from '../../binding/datatypes.js';
import { TOKEN_OP } from '../../engine/collective/runners.js';
import type { Spec } from '../../engine/collective/spec.js';
import { EXACT_SUM } from '../../engine/state/operation.js';
import { type Blocks, extentOf, longestOf } from '../../plan/blocks.js';
import { hasSide } from '../../plan/collective.js';
import type { Descriptor, Shape } from '../../plan/collectives/descriptor.js';
import { ENGINES } from '../../plan/engines.js';
import type { Graph } from '../../plan/graph.js';
import { checkChoice, checkWhole } from '../core/arguments.js';
import { checkOperation, toOperation } from '../datatype/ops.js';
import { exactReductions } from '../lazy.js';
import { checkApart, cutInput, givenBlocks, missingCounts } from './blocks.js';
import type { Method } from './methods.js';
import { asStandardCall } from './mixed.js';
import { neighborShape } from './neighbor-shape.js';
import type { AnyOptions } from './options.js';

/** All that makes one call differ from another, whatever its arrays hold. */
export interface Arguments {
  readonly method: Method;
  /** Absent on a rank that passed no array. */
  readonly type: Datatype | undefined;
  readonly root: number;
  readonly options: AnyOptions;
  /** That of `data`. On a rank without an input, that of the array to fill, or -1. */
  readonly length: number;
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

function cutOfInput({ method, length, options }: Arguments, size: number): Cut {
  const blocks =
    method.descriptor.input.blocks === 'one' ? undefined : cutInput(method, length, size, options);
  return { length: blocks ? extentOf(blocks) : length, blocks };
}

/** Undefined if the lengths are left to the senders. `own` is the length of this rank's block for itself, if it has an input. */
function cutOfOutput(
  { method, length, options }: Arguments,
  { rank, size }: Ranks,
  own: number | undefined,
): Cut | undefined {
  const [countsName, startsName] = method.outputLists;
  const counted = options[countsName] !== undefined;
  if (method.descriptor.output.blocks === 'one') {
    if (own !== undefined) return { length: own };
    if (counted) return { length: givenBlocks(size, options, method.outputLists).counts[rank] };
    return length < 0 ? undefined : { length };
  }
  if (!method.uneven) return { length: size * (own as number) };
  if (!counted) {
    if (options[startsName] === undefined) return undefined;
    throw missingCounts(method);
  }
  const blocks = givenBlocks(size, options, method.outputLists);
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
function shapeAmongAll(given: Arguments, ranks: Ranks): [shape: Shape, outputKnown: boolean] {
  const { root, method } = given;
  const { descriptor } = method;
  const { rank, size } = ranks;
  const input = hasSide(descriptor.input, rank, root) ? cutOfInput(given, size) : undefined;
  const own =
    input && (input.blocks?.counts[rank] ?? input.length / (descriptor.input.blocks === 'each' ? size : 1));
  const output = hasSide(descriptor.output, rank, root) ? cutOfOutput(given, ranks, own) : { length: 0 };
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

export function specify(given: Arguments, ranks: Ranks): Spec {
  const { method, options } = given;
  const { descriptor, name } = method;
  const { algorithm = 'auto', engine = 'native', radix } = options;
  const op = descriptor.reduces ? toOperation(options.op) : descriptor.withoutData ? TOKEN_OP : undefined;
  checkChoice('engine', engine, ENGINES);
  checkAlgorithm(descriptor, algorithm, radix);

  const [shape, outputKnown] =
    descriptor.neighbors && ranks.graph
      ? neighborShape(
          method,
          given.length,
          ranks.graph,
          ranks.rank,
          options,
          ranks.mixed || algorithm === 'mpi',
        )
      : shapeAmongAll(given, ranks);
  const type = given.type ?? (datatypeOf(EMPTY) as Datatype);
  if (op) checkOperation(op, type, shape.inputBlocks?.counts ?? shape.count);
  const known = {
    outputKnown: outputKnown && given.type !== undefined,
    typeKnown: given.type !== undefined,
  };
  const compose = op === EXACT_SUM ? exactReductions().exactRunner : undefined;
  const spec = { descriptor, name, type, op, algorithm, engine, radix, shape, compose, ...known };
  checkLength(spec);
  return ranks.mixed ? asStandardCall(spec, method, options) : spec;
}
