import { CheckedCollective, type Collective } from '../collective.js';
import { planSurvey } from '../catalog.js';
import type { Layout } from '../layout.js';
import { collectPlans, type Plans } from '../plans.js';
import { type Verdict, verdictOf } from './fault.js';
import { RankState } from './rank-state.js';
import { Simulation } from './simulation.js';
import { Algebra, sameValue, type Value } from './values.js';

function checkLearned(
  state: RankState,
  output: Value,
  told: readonly number[],
  learned: ArrayLike<number>,
): void {
  let index = 0;
  for (const { count, tree, origin } of output) {
    if (tree.operandCount > 1) state.fail('wrong-inputs', `output[${index}] combines several lengths`, null);
    for (let at = origin; at < origin + count; at++, index++) {
      if (told[at] === learned[index]) continue;
      state.fail('wrong-element', `output[${index}] is the length ${told[at]}, not ${learned[index]}`, null);
    }
  }
}

/**
 * Says whether an exchange of lengths tells each rank the lengths that the plans after it assume. It compares their values,
 * so give `counts` that differ.
 * @param plans The default is the collective's own exchange of lengths.
 */
export function verifySurvey(layout: Layout, collective: Collective, plans?: Plans): Verdict {
  const call = new CheckedCollective(layout, collective);
  const { name, survey } = call.descriptor;
  if (!survey) throw new RangeError(`${name} has no survey: all its ranks know the lengths`);
  const planSet = collectPlans(layout, plans ?? planSurvey(layout, collective));
  const shapes = planSet.map((_, rank) => call.sidesOf(rank));
  const toldBy = shapes.map((shape, rank) => survey.told(layout, rank, shape));
  const algebra = new Algebra(toldBy.map(({ length }) => length));
  const told = toldBy.flat();

  return verdictOf(() => {
    const states = planSet.map((plan, rank) => {
      const [inputCount, outputCount] = [
        toldBy[rank].length,
        survey.learnedCount(layout, rank, shapes[rank]),
      ];
      const buffers = { inputCount, outputCount, inputAt: 0, outputAt: inputCount, inPlace: false };
      return new RankState(rank, plan, algebra, buffers);
    });
    new Simulation(layout, states).run();
    // Where all ranks learn the same, one check serves them all.
    let checked: { output: Value; learned: ArrayLike<number> } | undefined;
    for (const state of states) {
      const learned = survey.learned(layout, state.rank, call.lengths, shapes[state.rank]);
      const output = state.output(0, learned.length);
      if (checked?.learned === learned && sameValue(checked.output, output)) continue;
      checkLearned(state, output, told, learned);
      checked = { output, learned };
    }
  });
}
