/** Checks a collective's arrays, and gives those that the engine works on. */
import { EMPTY, type TypedArray, newArray } from '../../binding/datatypes.js';
import type { PlannedCall } from '../../engine/collective/planned-call.js';
import { libraryWorksInPlace, ownStart } from '../../engine/collective/library.js';
import { hasSide } from '../../plan/collective.js';
import { checkArray, checkOutput, overlaps } from '../core/arguments.js';
import { checkWithin, missingCounts } from './blocks.js';
import type { Method } from './methods.js';

export function hasOutput({ spec, team }: PlannedCall): boolean {
  return hasSide(spec.descriptor.output, team.rank, spec.shape.root);
}

export function inputOf({ spec, team }: PlannedCall, data: TypedArray | null | undefined): TypedArray {
  return hasSide(spec.descriptor.input, team.rank, spec.shape.root) ? (data as TypedArray) : EMPTY;
}

function checkInPlace({ spec, team }: PlannedCall, input: TypedArray, into: TypedArray): void {
  const { descriptor, shape, type } = spec;
  const [gathers, scatters] = [descriptor.input.blocks === 'one', descriptor.output.blocks === 'one'];
  let shift = 0;
  let how = scatters && !gathers ? 'the start of data' : 'the same array';
  if (descriptor.inPlace === 'ownBlock') {
    shift =
      ownStart(descriptor.output, shape.outputBlocks, shape.outputCount, team) -
      ownStart(descriptor.input, shape.inputBlocks, shape.inputCount, team);
    how = gathers ? "this rank's block of into as data" : "the root's block of data as into";
  }
  if (input.byteOffset === into.byteOffset + shift * type.size) return;
  throw new RangeError(`into partly overlaps data; pass ${how} to work in place, or a separate array`);
}

/** `into` once checked, or a new array like `like`, or undefined while its length is not known. */
export function outputOf(
  call: PlannedCall,
  method: Method,
  input: TypedArray,
  into: TypedArray | undefined,
  like: TypedArray,
): TypedArray | undefined {
  const { type, shape, outputKnown } = call.spec;
  if (!hasOutput(call)) return EMPTY;
  if (into === undefined) return outputKnown ? newArray(like, type, shape.outputCount) : undefined;
  if (!outputKnown) throw missingCounts(method);
  checkArray('into', into);
  // Blocks at displacements need not fill it.
  checkOutput('into', into, type, shape.outputBlocks ? into.length : shape.outputCount);
  checkWithin('into', shape.outputCount, into.length);
  if (overlaps(input, into)) checkInPlace(call, input, into);
  return into;
}

/** Whether a call in place must run on a copy of its input. */
export function mustSetAside(
  { spec, team }: PlannedCall,
  input: TypedArray,
  output: TypedArray | undefined,
  blocking: boolean,
): boolean {
  const { descriptor } = spec;
  const apart =
    descriptor.inPlace === 'copied' ||
    (spec.algorithm === 'mpi' && !libraryWorksInPlace(team, spec, blocking));
  return apart && output !== undefined && overlaps(input, output);
}
