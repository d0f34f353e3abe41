import { checkLayout, checkWhole, MAX_COUNT, shown } from '../arguments.js';
import type { Layout } from '../layout.js';
import { type Plans, planSource } from '../plans.js';
import type { Plan } from '../steps.js';
import { type Collective, specify } from './collective.js';
import { type Fault, FaultError } from './fault.js';
import { RankState } from './rank-state.js';
import { checkGathered, checkReduced } from './results.js';
import { Simulation } from './simulation.js';
import { Algebra, sameValue, type Value } from './values.js';

export interface VerifyOptions {
  /** Require operands to combine in rank order, as an operation that does not commute needs. */
  readonly rankOrder?: boolean;
  /** Check only in place (`true`) or only out of place (`false`). The default is all that apply. */
  readonly inPlace?: boolean;
  /** Other plans, which must also be right, and must combine each element in the same tree. */
  readonly sameBitsAs?: Plans;
}

export type Verdict = { readonly ok: true } | { readonly ok: false; readonly fault: Fault };

function checkOptions(options: VerifyOptions): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`options must be an object, such as { rankOrder: true }, but is ${shown(options)}`);
  }
  for (const name of ['rankOrder', 'inPlace'] as const) {
    if (options[name] !== undefined && typeof options[name] !== 'boolean') {
      throw new TypeError(`${name} must be true or false, but is ${shown(options[name])}`);
    }
  }
}

function collect(layout: Layout, plans: Plans): Plan[] {
  const planOf = planSource(layout, plans);
  return Array.from({ length: layout.size }, (_, rank) => planOf(rank));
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
  checkLayout(layout);
  checkOptions(options);
  const { inputCount, mayBeInPlace, expected } = specify(layout, collective);
  checkWhole('count × ranks', inputCount * layout.size, 0, MAX_COUNT);
  if (options.inPlace && !mayBeInPlace) {
    throw new RangeError(`plans for ${collective.kind} never run in place: leave out inPlace`);
  }
  const planSets = [collect(layout, plans)];
  if (options.sameBitsAs !== undefined) planSets.push(collect(layout, options.sameBitsAs));
  const algebra = new Algebra(layout.size, inputCount);

  // The first run sets each rank's result, and in an allreduce the first rank sets them all.
  const results: Value[] = [];
  const run = (planSet: readonly Plan[], inPlace: boolean): void => {
    const states = planSet.map(
      (plan, rank) => new RankState(rank, plan, algebra, expected(rank).count, inPlace),
    );
    new Simulation(layout, states).run();
    for (const state of states) {
      const output = state.output();
      const index = collective.kind === 'allreduce' ? 0 : state.rank;
      const earlier = results[index];
      if (earlier && sameValue(output, earlier)) continue;
      if (collective.kind === 'allgather') checkGathered(state, output, inputCount);
      else checkReduced(state, output, inputCount, expected(state.rank), options.rankOrder ?? false);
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

  const modes = options.inPlace !== undefined ? [options.inPlace] : mayBeInPlace ? [false, true] : [false];
  try {
    for (const planSet of planSets) for (const inPlace of modes) run(planSet, inPlace);
    return { ok: true };
  } catch (error) {
    if (error instanceof FaultError) return { ok: false, fault: error.fault };
    throw error;
  }
}
