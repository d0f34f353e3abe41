import { type AlgorithmCollective, defaultRadix, takesRadix } from '../plan/catalog.js';
import type { Layout } from '../plan/layout.js';
import { ALGORITHMS_OF, type Call } from './call.js';
import { FORMULA_ALGORITHMS, type FormulaAlgorithm, formulaTime } from './formulas.js';
import { checkLayoutSize, ModelLimitError } from './limits.js';
import type { ModelName } from './links.js';
import type { MachineParameters } from './parameters.js';
import { predictTime } from './predict.js';
import { bestRadix } from './radix.js';

export const METHODS = ['plan', 'formula'] as const;

export interface Comparison {
  readonly collective: AlgorithmCollective;
  readonly method: (typeof METHODS)[number];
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

type Outcome = { seconds: number; radix?: number };

function byFormula(machine: MachineParameters, layout: Layout, call: Call, model: ModelName): Outcome {
  const [nodes, ppn] = [layout.nodeCount, layout.size / layout.nodeCount];
  return {
    seconds: formulaTime(call.algorithm as FormulaAlgorithm, machine, {
      nodes,
      ppn,
      bytes: call.bytes,
      model,
    }),
  };
}

function byPlan(machine: MachineParameters, layout: Layout, call: Call, comparison: Comparison): Outcome {
  const { collective, model, radix: wanted } = comparison;
  const usual = defaultRadix(collective, call.algorithm, layout);
  if (usual !== undefined && wanted === 'best') return bestRadix(machine, layout, { ...call, model });
  const radix = usual !== undefined && typeof wanted === 'number' ? wanted : usual;
  return { seconds: predictTime(machine, layout, { ...call, model, radix }), radix };
}

/** Predicts each algorithm at each size. */
export function compare(machine: MachineParameters, layout: Layout, comparison: Comparison): Prediction[] {
  const { collective, method, model, sizes, radix } = comparison;
  const algorithms =
    comparison.algorithms ?? (method === 'plan' ? ALGORITHMS_OF[collective] : FORMULA_ALGORITHMS);
  if (algorithms.filter((name) => takesRadix(collective, name)).length === 0 && radix !== undefined) {
    throw new RangeError(`none of ${algorithms.join(', ')} takes a radix; leave it out`);
  }
  if (method === 'plan') checkLayoutSize(layout);

  return sizes.flatMap((bytes) =>
    algorithms.map((algorithm): Prediction => {
      const call = { collective, algorithm, bytes };
      const subject = { nodes: layout.nodeCount, ranks: layout.size, bytes, algorithm };
      try {
        const outcome =
          method === 'plan'
            ? byPlan(machine, layout, call, comparison)
            : byFormula(machine, layout, call, model);
        return { ...subject, radix: outcome.radix, us: outcome.seconds * 1e6 };
      } catch (error) {
        if (comparison.algorithms || !(error instanceof ModelLimitError)) throw error;
        return { ...subject, us: null, skipped: error.message };
      }
    }),
  );
}
