import type { Algorithm } from './algorithm.js';
import { allgatherNap } from './algorithms/allgather-nap.js';
import { allgatherRing } from './algorithms/allgather-ring.js';
import { lanes } from './algorithms/lanes.js';
import { multilevel } from './algorithms/multilevel.js';
import { nap } from './algorithms/nap.js';
import { rabenseifner } from './algorithms/rabenseifner.js';
import { rd } from './algorithms/rd.js';
import { buildReduceScatter } from './algorithms/reduce-scatter.js';
import { buildReduce } from './algorithms/reduce.js';
import { ring } from './algorithms/ring.js';
import { buildExscan, buildScan } from './algorithms/scan.js';
import { smp } from './algorithms/smp.js';
import { tree } from './algorithms/tree.js';
import { checkCounts, checkLayout, checkRank, checkWhole, MAX_COUNT, shown } from './arguments.js';
import { PlanBuilder } from './builder.js';
import type { Layout } from './layout.js';
import { whole } from './regions.js';
import type { Plan, Region } from './steps.js';

const allreduce = { nap, smp, rd, tree, ring, rabenseifner, lanes, multilevel };
const allgather = { nap: allgatherNap, ring: allgatherRing };

export type AllreduceAlgorithm = keyof typeof allreduce;
export type AllgatherAlgorithm = keyof typeof allgather;
/** The collectives that have a choice of algorithms. */
export type AlgorithmCollective = 'allreduce' | 'allgather';

export const ALLREDUCE_ALGORITHMS = Object.freeze(Object.keys(allreduce)) as readonly AllreduceAlgorithm[];
export const ALLGATHER_ALGORITHMS = Object.freeze(Object.keys(allgather)) as readonly AllgatherAlgorithm[];

export interface PlanOptions {
  /** The most groups of nodes that merge in one step, at least 2. See `takesRadix`. */
  readonly radix?: number;
  /** With `false`, operands combine in rank order, by another algorithm if need be. */
  readonly commutative?: boolean;
}

function find(collective: AlgorithmCollective, name: string): Algorithm {
  if (collective !== 'allreduce' && collective !== 'allgather') {
    throw new RangeError(`collective must be 'allreduce' or 'allgather', but is ${shown(collective)}`);
  }
  const algorithms: Record<string, Algorithm> = collective === 'allreduce' ? allreduce : allgather;
  if (typeof name === 'string' && Object.hasOwn(algorithms, name)) return algorithms[name];
  const names = Object.keys(algorithms).join(', ');
  throw new RangeError(`the ${collective} algorithm must be one of ${names}, but is ${shown(name)}`);
}

/** Whether an algorithm accepts the `radix` option. */
export function takesRadix(collective: AlgorithmCollective, name: string): boolean {
  return find(collective, name).defaultRadix !== undefined;
}

/** The radix that an algorithm uses on a layout when given none, if it takes one. */
export function defaultRadix(
  collective: AlgorithmCollective,
  name: string,
  layout: Layout,
): number | undefined {
  checkLayout(layout);
  return find(collective, name).defaultRadix?.(layout);
}

/** One line that says what an algorithm does. */
export function algorithmSummary(collective: AlgorithmCollective, name: string): string {
  return find(collective, name).summary;
}

function build(
  layout: Layout,
  rank: number,
  count: number,
  addSteps: (plan: PlanBuilder, input: Region, output: Region) => void,
): Plan {
  checkRank('rank', layout, rank);
  checkWhole('count', count, 0, MAX_COUNT);
  const plan = new PlanBuilder(layout, rank);
  if (count > 0) addSteps(plan, whole('input', count), whole('output', count));
  return plan.finish();
}

function inRankOrder(algorithm: Algorithm, layout: Layout): Algorithm {
  const fallback = algorithm.orderedFallback?.(layout);
  return fallback ? inRankOrder(fallback, layout) : algorithm;
}

function planNamed(
  collective: AlgorithmCollective,
  name: string,
  layout: Layout,
  rank: number,
  count: number,
  options: PlanOptions,
): Plan {
  const named = find(collective, name);
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`options must be an object, such as { radix: 4 }, but is ${shown(options)}`);
  }
  const { radix, commutative = true } = options;
  if (radix !== undefined) {
    if (!named.defaultRadix)
      throw new RangeError(`the ${collective} algorithm '${name}' takes no radix: leave it out`);
    checkWhole('radix', radix, 2);
  }
  if (typeof commutative !== 'boolean') {
    throw new TypeError(`commutative must be true or false, but is ${shown(commutative)}`);
  }
  return build(layout, rank, count, (plan, input) => {
    const output = whole('output', collective === 'allgather' ? count * layout.size : count);
    checkWhole('count × ranks', output.count, 0, MAX_COUNT);
    const algorithm = commutative ? named : inRankOrder(named, layout);
    if (layout.size === 1) plan.copy(output, input);
    else algorithm.build(plan, input, output, radix ?? algorithm.defaultRadix?.(layout) ?? 2);
  });
}

/** One rank's part in an allreduce of `count` elements. Input and output may be the same memory. */
export function planAllreduce(
  name: AllreduceAlgorithm,
  layout: Layout,
  rank: number,
  count: number,
  options: PlanOptions = {},
): Plan {
  return planNamed('allreduce', name, layout, rank, count, options);
}

/** One rank's part in an allgather of `count` elements per rank. The output is in rank order. */
export function planAllgather(
  name: AllgatherAlgorithm,
  layout: Layout,
  rank: number,
  count: number,
  options: PlanOptions = {},
): Plan {
  return planNamed('allgather', name, layout, rank, count, options);
}

/** A reduce in rank order. Only the root touches its output. */
export function planReduce(layout: Layout, rank: number, count: number, root: number): Plan {
  checkRank('root', layout, root);
  return build(layout, rank, count, (plan, input, output) => buildReduce(plan, input, output, root));
}

/** A scan in rank order: rank r gets the total of ranks 0 to r. */
export function planScan(layout: Layout, rank: number, count: number): Plan {
  return build(layout, rank, count, buildScan);
}

/** A scan in rank order in which rank r gets the total of the ranks below it. Rank 0's output is untouched. */
export function planExscan(layout: Layout, rank: number, count: number): Plan {
  return build(layout, rank, count, buildExscan);
}

/** A reduce in rank order of sum(counts) elements, of which each rank gets its `counts[rank]`. */
export function planReduceScatter(layout: Layout, rank: number, counts: ArrayLike<number>): Plan {
  checkLayout(layout);
  return build(layout, rank, checkCounts(layout, counts), (plan) =>
    buildReduceScatter(plan, Array.from(counts)),
  );
}
