import { isForeign } from '../../engine/collective/library.js';
import type { Spec } from '../../engine/collective/spec.js';
import { mixedError } from '../../engine/diagnostics/mismatch.js';
import type { Method } from './methods.js';
import type { AnyOptions } from './options.js';

/** The call as one of the standard's, which a rank of another program can match. */
export function asStandardCall(spec: Spec, method: Method, options: AnyOptions): Spec {
  const { descriptor, name, algorithm, op, outputKnown } = spec;
  if (name !== descriptor.name) throw mixedError(`there is no ${name}(), since MPI has no such call`);
  if (algorithm !== 'auto' && algorithm !== 'mpi')
    throw mixedError(`the only algorithm is 'mpi', not '${algorithm}'`);
  if (op && (isForeign(op) || spec.compose)) throw mixedError(`there is no op ${op.name}`);
  if (!outputKnown) {
    const cure = descriptor.output.blocks === 'one' ? 'into' : method.outputLists[0];
    throw mixedError(`${name}() needs the option ${cure}, to know how much it receives`);
  }
  const inBlocks = descriptor.reduces && descriptor.uneven && options.counts === undefined;
  return { ...spec, algorithm: 'mpi', onlyCall: descriptor.libraryCall + (inBlocks ? '_block' : '') };
}
