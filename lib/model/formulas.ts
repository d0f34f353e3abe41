import { checkWhole } from '../plan/arguments.js';
import { MAX_RANKS } from '../plan/layout.js';
import { MAX_MODEL_BYTES } from './limits.js';
import { Links, type ModelName } from './links.js';
import type { MachineParameters } from './parameters.js';

/** The allreduce algorithms for which the paper gives a formula. */
export const FORMULA_ALGORITHMS = ['nap', 'smp', 'rd'] as const;
export type FormulaAlgorithm = (typeof FORMULA_ALGORITHMS)[number];

export interface FormulaOptions {
  readonly nodes: number;
  readonly ppn: number;
  readonly bytes: number;
  /** The default is `max-rate`. */
  readonly model?: ModelName;
}

/** ceil(log_radix count), free of rounding errors. */
export function stepsToReach(count: number, radix: number): number {
  let steps = 0;
  for (let reached = 1; reached < count; reached *= radix) steps++;
  return steps;
}

/**
 * Seconds for one allreduce, by equations 4 to 6 of Bienz, Olson and Gropp, "Node-Aware Improvements
 * to Allreduce". Each logarithm counts steps, so it is rounded up.
 */
export function formulaTime(
  algorithm: FormulaAlgorithm,
  machine: MachineParameters,
  { nodes, ppn, bytes, model }: FormulaOptions,
): number {
  if (!FORMULA_ALGORITHMS.includes(algorithm)) {
    throw new RangeError(
      `there are formulas for ${FORMULA_ALGORITHMS.join(', ')}, but not for ${String(algorithm)}; cost its plan instead`,
    );
  }
  checkWhole('nodes', nodes, 1, MAX_RANKS);
  checkWhole('ppn', ppn, 1, MAX_RANKS);
  checkWhole('nodes × ppn', nodes * ppn, 1, MAX_RANKS);
  checkWhole('bytes', bytes, 0, MAX_MODEL_BYTES);
  const links = new Links(machine, model);

  // With one rank on each node NAP is recursive doubling, and its formula has no value.
  const nap = algorithm === 'nap' && ppn > 1;
  const localSteps = stepsToReach(nap ? nodes * ppn : ppn, 2);
  const networkSteps = stepsToReach(nodes, nap ? ppn : 2);
  const combines = stepsToReach(nodes * ppn, 2) + (nap ? networkSteps : 0);
  const senders = algorithm === 'smp' ? 1 : ppn;
  return (
    (localSteps && localSteps * links.time('local', bytes)) +
    (networkSteps && networkSteps * links.time('network', bytes, senders)) +
    combines * machine.gamma * bytes
  );
}
