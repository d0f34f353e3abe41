import type { ChoiceOptions } from '../index.js';
import { plansOf } from '../model/call.js';
import type { Descriptor } from '../plan/collectives/descriptor.js';
import { rankTraffic } from '../plan/traffic.js';
import { commFor } from './calls.js';
import type { PlacedComm } from './placements.js';
import { describeAlgorithm, describePlacement, type Variant } from './results/types.js';
import type { TimedCollective } from './settings.js';
import { ARRAY_TYPES, type Vector, type Work } from './workload.js';

/** A variant of a collective, on a placement. */
export interface Contender extends PlacedComm {
  descriptor: Descriptor;
  variant: Variant;
}

/** Collective. The library knows nothing of our placements, so it is timed once, on the first. */
export function listContenders(placed: PlacedComm[], { descriptor, variants }: TimedCollective): Contender[] {
  return placed.flatMap(({ comm, placement }, index) => {
    const where = { comm: commFor(descriptor, comm), placement };
    return variants
      .filter(({ algorithm }) => index === 0 || algorithm !== 'mpi')
      .map((variant) => ({ ...where, descriptor, variant }));
  });
}

export function describeContender({ descriptor, variant, placement }: Contender): string {
  if (variant.algorithm === 'mpi') return descriptor.libraryCall;
  return `${descriptor.name} by ${describeAlgorithm(variant)} (${variant.engine}) with ${describePlacement(placement)}`;
}

/** The algorithm that a contender runs at one size. For 'auto', that is its choice. */
export function algorithmAt(
  { comm, descriptor, variant }: Contender,
  { type, op }: Work,
  bytes: number,
): Omit<Variant, 'engine'> {
  if (variant.algorithm !== 'auto') return variant;
  const block = new ARRAY_TYPES[type](bytes / ARRAY_TYPES[type].BYTES_PER_ELEMENT);
  const options = {
    collective: descriptor.name,
    ...(descriptor.reduces && { op }),
    engine: variant.engine,
  };
  return comm.choice(block, options as ChoiceOptions<Vector>);
}

/** Collective. The most messages that a rank sends to other nodes, counted in the plans. */
export function countInterNodeMessages(contender: Contender, work: Work, bytes: number): number | undefined {
  const { comm, descriptor, placement } = contender;
  const { algorithm, radix } = algorithmAt(contender, work, bytes);
  if (placement.nodes === 1 || algorithm === 'mpi') return undefined;
  const { layout } = comm.team;
  const call = { collective: descriptor.name, algorithm, radix, bytes } as Parameters<typeof plansOf>[1];
  const { betweenNodes } = rankTraffic(plansOf(layout, call).planOf(comm.rank), layout, comm.rank);
  return comm.allreduce(betweenNodes.messages, { op: 'max' });
}
