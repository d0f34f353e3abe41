import { checkFlag, checkWhole, MAX_COUNT, describeValue } from '../arguments.js';
import { CheckedCollective, type Collective } from '../collective.js';
import type { Layout } from '../layout.js';
import { collectPlans, type Plans } from '../plans.js';
import type { Plan } from '../steps.js';
import { type Verdict, verdictOf } from './fault.js';
import { RankState } from './rank-state.js';
import { checkOutput } from './results.js';
import { Simulation } from './simulation.js';
import { Specification } from './specification.js';
import { Algebra, sameValue, type Value } from './values.js';

export interface VerifyOptions {
  /** Require operands to combine in rank order, as an operation that does not commute needs. */
  readonly rankOrder?: boolean;
  /**
   * Check only in place (`true`) or only out of place (`false`). The default is both where input and output
   * can be one array, and out of place elsewhere. In a gather or scatter, in place means that the lone
   * block is the rank's own block of the other array.
   */
  readonly inPlace?: boolean;
  /** Other plans, which must also be right, and must combine each element in the same tree. */
  readonly sameBitsAs?: Plans;
}

function checkOptions(options: VerifyOptions): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(
      `options must be an object, such as { rankOrder: true }, but is ${describeValue(options)}`,
    );
  }
  for (const name of ['rankOrder', 'inPlace'] as const) {
    if (options[name] !== undefined) checkFlag(name, options[name]);
  }
}

/**
 * Runs all ranks' plans symbolically, and says whether they carry out the collective for every
 * associative operation and every timing. Faults in the plans make a verdict; bad arguments throw.
 */
export function verify(
  layout: Layout,
  collective: Collective,
  plans: Plans,
  options: VerifyOptions = {},
): Verdict {
  const call = new CheckedCollective(layout, collective);
  const { descriptor } = call;
  checkOptions(options);
  if (options.inPlace && descriptor.inPlace === 'copied') {
    throw new RangeError(`plans for ${descriptor.name} never run in place: leave out inPlace`);
  }
  const planSets = [collectPlans(layout, plans)];
  if (options.sameBitsAs !== undefined) planSets.push(collectPlans(layout, options.sameBitsAs));
  const specification = new Specification(call);
  const algebra = new Algebra(specification.inputCounts);
  checkWhole('count × ranks', algebra.elementCount, 0, MAX_COUNT);

  // The first run sets each rank's result. Where all get the same, the first rank sets them all.
  const results: Value[] = [];
  const run = (planSet: readonly Plan[], inPlace: boolean): void => {
    const states = planSet.map(
      (plan, rank) => new RankState(rank, plan, algebra, specification.buffersOf(rank, inPlace)),
    );
    new Simulation(layout, states).run();
    for (const state of states) {
      const output = state.outputWithGaps();
      const index = descriptor.sameOnAll ? 0 : state.rank;
      const earlier = results[index];
      if (earlier && sameValue(output, earlier)) continue;
      checkOutput(state, algebra, specification.expected(state.rank), options.rankOrder ?? false);
      if (earlier) {
        const other = index === state.rank ? 'in another run (in place, or of sameBitsAs)' : 'on rank 0';
        state.fail(
          'different-trees',
          `combines its output in another tree than ${other}, so bits may differ`,
          null,
        );
      }
      results[index] = output;
    }
  };

  const usualModes = descriptor.inPlace === 'same' ? [false, true] : [false];
  const modes = options.inPlace === undefined ? usualModes : [options.inPlace];
  return verdictOf(() => {
    for (const planSet of planSets) for (const inPlace of modes) run(planSet, inPlace);
  });
}
