import type { AllgatherOptions, AllreduceOptions, Engine } from '../index.js';
import type { PlacedComm } from './placements.js';
import { describeAlgorithm, describePlacement, libraryCall, type Variant } from './results/types.js';
import type { Settings } from './settings.js';
import type { Batch } from './timing.js';
import type { Vector, Workload } from './workload.js';

/** A variant on a placement. */
export interface Contender extends PlacedComm {
  variant: Variant;
}

/** The library knows nothing of our placements, so it is timed once, on the first. */
export function listContenders(placed: PlacedComm[], variants: Variant[]): Contender[] {
  return placed.flatMap((each, index) =>
    variants
      .filter(({ algorithm }) => index === 0 || algorithm !== 'mpi')
      .map((variant) => ({ ...each, variant })),
  );
}

export function describeContender({ variant, placement }: Contender, collective: string): string {
  if (variant.algorithm === 'mpi') return libraryCall(collective);
  return `${describeAlgorithm(variant)} (${variant.engine}) with ${describePlacement(placement)}`;
}

/** The public call, as a program makes it. All options have one shape, so each loop stays monomorphic. */
export function batchOf({ comm, variant }: Contender, { op }: Settings, { input, output }: Workload): Batch {
  const { algorithm, engine, radix } = variant;
  if (op === undefined) {
    const options = { into: output, algorithm, engine, radix } as AllgatherOptions<Vector>;
    return (calls) => {
      for (let call = 0; call < calls; call++) comm.allgather(input, options);
    };
  }
  const options = { into: output, op, algorithm, engine, radix } as AllreduceOptions<Vector>;
  return (calls) => {
    for (let call = 0; call < calls; call++) comm.allreduce(input, options);
  };
}

/** What 'auto' runs. Other contenders have no choice to make. */
export function chosenBy(
  { comm, variant }: Contender,
  { collective, op }: Settings,
  { input }: Workload,
): string | undefined {
  if (variant.algorithm !== 'auto') return undefined;
  return describeAlgorithm(comm.choice(input, { collective, op, engine: variant.engine as Engine }));
}
