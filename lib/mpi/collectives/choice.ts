import type { TypedArray } from '../../binding/datatypes.js';
import { engineFor, pickFor } from '../../engine/collective/auto.js';
import { runtime } from '../../engine/state/runtime.js';
import { descriptorOf } from '../../plan/collective.js';
import type { AnyCollectiveName } from '../../plan/collectives/list.js';
import { checkOptions } from '../core/arguments.js';
import { toOperation } from '../datatype/ops.js';
import { Cells, type Scalar, isScalar } from '../datatype/scalars.js';
import type { Collectives } from './collectives.js';
import { METHODS } from './methods.js';
import type { AnyOptions, Choice } from './options.js';

/** `data` is one block. */
export function choice(
  collectives: Collectives,
  data: TypedArray | Scalar,
  options: AnyOptions & { readonly collective?: string },
): Choice<AnyCollectiveName> {
  collectives.team.requireOwnRanks('choice()');
  checkOptions(options, ['collective', 'op', 'engine']);
  const { collective = 'allreduce', engine } = options;
  const descriptor = descriptorOf(collective);
  const op = descriptor.reduces ? options.op : undefined;
  const block = isScalar(data) ? new Cells().hold(data, toOperation(op)) : data;
  // An allreduce of the block has the same type, op and engine to check.
  const { spec } = collectives.planned(METHODS.allreduce, block, 0, { op, engine });
  const { layout, segments, graph } = collectives.team;
  const shared = engineFor(spec) === 'native' && (segments?.available ?? runtime.settings.sharedMemory);
  const bytes = descriptor.withoutData ? 1 : block.byteLength;
  return {
    ...pickFor(descriptor, bytes, layout, shared, graph),
    engine: engineFor(spec),
  } as Choice<AnyCollectiveName>;
}
