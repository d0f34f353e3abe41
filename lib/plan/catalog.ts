/** The planners for users, which check their arguments. */
import { checkFlag, checkLayout, checkRank, checkWhole, describeValue } from './arguments.js';
import { CheckedCollective, type Collective, descriptorOf } from './collective.js';
import type { Algorithm, Descriptor } from './collectives/descriptor.js';
import type { AlgorithmOf, AnyCollectiveName } from './collectives/list.js';
import type { Layout } from './layout.js';
import { buildPlan, buildLengthExchange, needsLengths, type PlanOptions } from './planner.js';
import type { Plan } from './steps.js';

export type { PlanOptions };
export type AllreduceAlgorithm = AlgorithmOf<'allreduce'>;
export type AllgatherAlgorithm = AlgorithmOf<'allgather'>;
/** The collectives that have a planner of their own with a choice of algorithms. */
export type AlgorithmCollective = 'allreduce' | 'allgather';

/** The names of a collective's algorithms. */
export function algorithmsOf<N extends AnyCollectiveName>(collective: N): readonly AlgorithmOf<N>[] {
  return Object.freeze(Object.keys(descriptorOf(collective).algorithms) as AlgorithmOf<N>[]);
}

export const ALLREDUCE_ALGORITHMS = algorithmsOf('allreduce');
export const ALLGATHER_ALGORITHMS = algorithmsOf('allgather');

function find({ name: collective, algorithms }: Descriptor, name: string): Algorithm {
  if (typeof name === 'string' && Object.hasOwn(algorithms, name)) return algorithms[name];
  const names = Object.keys(algorithms).join(', ');
  throw new RangeError(`the ${collective} algorithm must be one of ${names}, but is ${describeValue(name)}`);
}

/** Whether an algorithm accepts the `radix` option. */
export function takesRadix(collective: AnyCollectiveName, name: string): boolean {
  return find(descriptorOf(collective), name).defaultRadix !== undefined;
}

/** The radix that an algorithm uses on a layout when given none, if it takes one. */
export function defaultRadix(
  collective: AnyCollectiveName,
  name: string,
  layout: Layout,
): number | undefined {
  checkLayout(layout);
  return find(descriptorOf(collective), name).defaultRadix?.(layout);
}

/** One line that says what an algorithm does. */
export function algorithmSummary(collective: AnyCollectiveName, name: string): string {
  return find(descriptorOf(collective), name).summary;
}

function checkOptions(descriptor: Descriptor, name: string, options: PlanOptions): void {
  const algorithm = find(descriptor, name);
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`options must be an object, such as { radix: 4 }, but is ${describeValue(options)}`);
  }
  if (options.radix !== undefined) {
    if (!algorithm.defaultRadix) {
      throw new RangeError(`the ${descriptor.name} algorithm '${name}' takes no radix: leave it out`);
    }
    checkWhole('radix', options.radix, 2);
  }
  if (options.commutative !== undefined) checkFlag('commutative', options.commutative);
}

/**
 * The plans of any collective, as a function of the rank. Where the algorithm needs an exchange of lengths, these are the
 * plans that follow it.
 * @example
 * const plans = planCollective('smp', layout, { kind: 'gather', count: 4, root: 0 });
 * plans(3).steps;
 */
export function planCollective(
  name: string,
  layout: Layout,
  collective: Collective,
  options: PlanOptions = {},
): (rank: number) => Plan {
  const call = new CheckedCollective(layout, collective);
  const { descriptor } = call;
  checkOptions(descriptor, name, options);
  return (rank) => {
    checkRank('rank', layout, rank);
    const shape = needsLengths(descriptor, name) ? call.shapeWithLengthsOf(rank) : call.sidesOf(rank);
    return buildPlan(descriptor, name, layout, rank, shape, options);
  };
}

/** The plans of the small call that tells ranks the lengths, in a collective whose descriptor has a `survey`. */
export function planSurvey(layout: Layout, collective: Collective): (rank: number) => Plan {
  const call = new CheckedCollective(layout, collective);
  return (rank) => {
    checkRank('rank', layout, rank);
    return buildLengthExchange(call.descriptor, layout, rank, call.sidesOf(rank));
  };
}

/** One rank's part in an allreduce of `count` elements. Input and output may be the same memory. */
export function planAllreduce(
  name: AllreduceAlgorithm,
  layout: Layout,
  rank: number,
  count: number,
  options: PlanOptions = {},
): Plan {
  return planCollective(name, layout, { kind: 'allreduce', count }, options)(rank);
}

/** One rank's part in an allgather of `count` elements per rank. The output is in rank order. */
export function planAllgather(
  name: AllgatherAlgorithm,
  layout: Layout,
  rank: number,
  count: number,
  options: PlanOptions = {},
): Plan {
  return planCollective(name, layout, { kind: 'allgather', count }, options)(rank);
}

/** A reduce in rank order. Only the root touches its output. */
export function planReduce(layout: Layout, rank: number, count: number, root: number): Plan {
  return planCollective(
    'smp',
    layout,
    { kind: 'reduce', count, root },
    { radix: 2, commutative: false },
  )(rank);
}

/** A scan in rank order: rank r gets the total of ranks 0 to r. */
export function planScan(layout: Layout, rank: number, count: number): Plan {
  return planCollective('rd', layout, { kind: 'scan', count })(rank);
}

/** A scan in rank order in which rank r gets the total of the ranks below it. Rank 0's output is untouched. */
export function planExscan(layout: Layout, rank: number, count: number): Plan {
  return planCollective('rd', layout, { kind: 'exscan', count })(rank);
}

/** A reduce in rank order of sum(counts) elements, of which each rank gets its `counts[rank]`. */
export function planReduceScatter(layout: Layout, rank: number, counts: ArrayLike<number>): Plan {
  return planCollective('pairwise', layout, { kind: 'reduceScatter', counts })(rank);
}
