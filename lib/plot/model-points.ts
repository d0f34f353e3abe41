import { FORMULA_ALGORITHMS, formulaTime, type MachineParameters, type ModelName } from '../model/index.js';
import { type Point, withSpeedups } from './points.js';

/** What to model. */
export interface ModelSweep {
  model: ModelName;
  nodes: number[];
  ppn: number;
  sizes: number[];
}

/** Predicted allreduce times, with speed-ups over recursive doubling, as in the paper. */
export function modelPoints(machine: MachineParameters, { model, nodes, ppn, sizes }: ModelSweep): Point[] {
  const points: Point[] = [];
  for (const nodeCount of nodes) {
    for (const bytes of sizes) {
      for (const algorithm of FORMULA_ALGORITHMS) {
        const value = 1e6 * formulaTime(algorithm, machine, { nodes: nodeCount, ppn, bytes, model });
        points.push({
          source: 'modelled',
          setting: `${machine.name}, ${model} model, formulas`,
          work: 'allreduce',
          placement: { ranks: nodeCount * ppn, nodes: nodeCount, ppn, virtual: false },
          bytes,
          algorithm,
          time: { value, low: value, high: value },
        });
      }
    }
  }
  return withSpeedups(points, (point) => point.algorithm === 'rd');
}
