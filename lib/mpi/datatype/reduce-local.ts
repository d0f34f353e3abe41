import type { TypedArray } from '../../binding/datatypes.js';
import { addon, loadAddon } from '../../binding/load.js';
import { combined } from '../../engine/state/operation.js';
import { NO_OPTIONS, checkArray, checkOptions, checkOutput, overlaps } from '../core/arguments.js';
import { type ElementOf, type Op, checkOperation, toOperation } from './ops.js';
import { type Elements, isView, packed, refuseBytes, toFill } from './views.js';

/** Sets `inout` to `data` ∘ `inout`, on this rank alone, and returns it (MPI_Reduce_local). */
export function reduceLocal<T extends TypedArray>(
  data: Elements<T>,
  inout: Elements<T>,
  options: { readonly op?: Op<ElementOf<T>> } = NO_OPTIONS,
): T {
  refuseBytes('data', data);
  refuseBytes('inout', inout);
  if (isView<T>(data)) return reduceLocal(packed('data', data), inout, options);
  if (isView<T>(inout)) {
    const selection = toFill('inout', inout);
    selection.unpack('inout', reduceLocal(data, selection.pack(), options));
    return selection.data;
  }
  checkOptions(options, ['op']);
  const type = checkArray('data', data);
  checkOutput('inout', inout, type, data.length);
  if (overlaps(data, inout) && data.byteOffset !== inout.byteOffset) {
    throw new RangeError('inout partly overlaps data; pass a separate array');
  }
  const op = toOperation(options.op);
  checkOperation(op, type, data.length);
  loadAddon();
  if (op.combine) addon.copy(data.byteLength, inout, 0, combined(op, type, data, inout), 0);
  else addon.combine(type.code, op.code, data.byteLength, inout, 0, data, 0, inout, 0);
  return inout;
}
