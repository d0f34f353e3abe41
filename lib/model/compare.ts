import { algorithmsOf, defaultRadix, takesRadix } from '../plan/catalog.js';
import { descriptorOf } from '../plan/collective.js';
import type { AnyCollectiveName } from '../plan/collectives/list.js';
import type { Layout } from '../plan/layout.js';
import type { Call } from './call.js';
import { FORMULA_ALGORITHMS, type FormulaAlgorithm, formulaTime } from './formulas.js';
import { checkLayoutSize, ModelLimitError } from './limits.js';
import type { ModelName } from './links.js';
import type { MachineParameters } from './parameters.js';
import { predictTime } from './predict.js';
import { bestRadix } from './radix.js';

export const METHODS = ['plan', 'formula'] as const;

export interface Comparison {
  readonly method: (typeof METHODS)[number];
  readonly collective: AnyCollectiveName;
  readonly model: ModelName;
  readonly sizes: readonly number[];
  /** All by default, and then one that is too large to follow is skipped instead of refused. */
  readonly algorithms?: readonly Call['algorithm'][];
  /** For those algorithms that take one. */
  readonly radix?: number | 'best';
}

export interface Prediction {
  readonly nodes: number;
  readonly ranks: number;
  readonly bytes: number;
  readonly algorithm: string;
  readonly radix?: number;
  /** Null if it was skipped. */
  readonly us: number | null;
  readonly skipped?: string;
}

/** Predicts each allreduce algorithm at each size, by the paper's formulas, which need no layout. */
export function compareFormulas(
  machine: MachineParameters,
  nodes: number,
  ppn: number,
  { model, sizes, algorithms = FORMULA_ALGORITHMS }: Comparison,
): Prediction[] {
  return sizes.flatMap((bytes) =>
    algorithms.map((algorithm) => {
      const seconds = formulaTime(algorithm as FormulaAlgorithm, machine, { nodes, ppn, bytes, model });
      return { nodes, ranks: nodes * ppn, bytes, algorithm, us: seconds * 1e6 };
    }),
  );
}

function predict(
  machine: MachineParameters,
  layout: Layout,
  call: Call,
  { collective, model, radix: wanted }: Comparison,
): { seconds: number; radix?: number } {
  const usual = defaultRadix(collective, call.algorithm, layout);
  if (usual !== undefined && wanted === 'best') return bestRadix(machine, layout, { ...call, model });
  const radix = usual !== undefined && typeof wanted === 'number' ? wanted : usual;
  return { seconds: predictTime(machine, layout, { ...call, model, radix }), radix };
}

/** Predicts each algorithm at each size. */
export function compare(machine: MachineParameters, layout: Layout, comparison: Comparison): Prediction[] {
  if (comparison.method === 'formula')
    return compareFormulas(machine, layout.nodeCount, layout.size / layout.nodeCount, comparison);
  const { collective, algorithms = algorithmsOf(collective) } = comparison;
  const sizes = descriptorOf(collective).withoutData ? [0] : comparison.sizes;
  const withRadix = algorithms.filter((name) => takesRadix(collective, name));
  if (withRadix.length === 0 && comparison.radix !== undefined) {
    throw new RangeError(`none of ${algorithms.join(', ')} takes a radix; leave it out`);
  }
  checkLayoutSize(layout);

  return sizes.flatMap((bytes) =>
    algorithms.map((algorithm): Prediction => {
      const subject = { nodes: layout.nodeCount, ranks: layout.size, bytes, algorithm };
      try {
        const { radix, seconds } = predict(machine, layout, { collective, algorithm, bytes }, comparison);
        return { ...subject, radix, us: seconds * 1e6 };
      } catch (error) {
        if (comparison.algorithms || !(error instanceof ModelLimitError)) throw error;
        return { ...subject, us: null, skipped: error.message };
      }
    }),
  );
}
