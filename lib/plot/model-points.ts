import { compare, type Comparison } from '../model/compare.js';
import type { MachineParameters } from '../model/index.js';
import { descriptorOf } from '../plan/collective.js';
import { Layout } from '../plan/layout.js';
import { type Point, withSpeedups } from './points.js';

/** Algorithms that ignore nodes, the most usual first. */
const NODE_BLIND = ['rd', 'ring', 'pairwise', 'direct', 'tree'];

/** What to model. */
export interface ModelSweep extends Comparison {
  nodes: number[];
  ppn: number;
}

/** Predicted times, and what had to be left out. Speed-ups are over the algorithm that ignores nodes. */
export function modelPoints(
  machine: MachineParameters,
  sweep: ModelSweep,
): { points: Point[]; notes: string[] } {
  const { collective, model, method, ppn } = sweep;
  if (ppn === 1 && sweep.nodes.includes(1)) {
    throw new RangeError('one rank alone sends nothing, so there is no time to draw; raise --nodes or --ppn');
  }
  const predictions = sweep.nodes.flatMap((count) => compare(machine, Layout.uniform(count, ppn), sweep));
  const points = predictions.flatMap(({ ranks, nodes, bytes, algorithm, us }): Point | [] =>
    us
      ? {
          source: 'modelled',
          setting: `${machine.name}, ${model} model, by ${method}`,
          work: collective,
          placement: { ranks, nodes, ppn, virtual: false },
          bytes,
          algorithm,
          time: { value: us, low: us, high: us },
        }
      : [],
  );
  const skips = predictions.flatMap(({ algorithm, skipped }) =>
    skipped ? `${algorithm} is left out: ${skipped}.` : [],
  );
  const baseline = NODE_BLIND.find((name) => Object.hasOwn(descriptorOf(collective).algorithms, name));
  return {
    points: withSpeedups(points, (point) => point.algorithm === baseline),
    notes: [...machine.notes, ...new Set(skips)],
  };
}
