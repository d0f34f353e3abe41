import type { Expected } from './collective.js';
import type { RankState } from './rank-state.js';
import { miscount } from './trees.js';
import type { Value } from './values.js';

/** The output of an allgather is all inputs laid end to end. */
export function checkGathered(state: RankState, output: Value, inputCount: number): void {
  let index = 0;
  for (const { count, tree, origin } of output) {
    if (tree.operandCount > 1) state.fail('wrong-inputs', `output[${index}] combines several inputs`, null);
    if (origin !== index) {
      const source = `element ${origin % inputCount} of rank ${Math.floor(origin / inputCount)}`;
      state.fail('wrong-element', `output[${index}] holds ${source}`, null);
    }
    index += count;
  }
}

/** Each element of a reduction counts the same element of each input once. */
export function checkReduced(
  state: RankState,
  output: Value,
  inputCount: number,
  { rankCount, firstElement }: Expected,
  rankOrder: boolean,
): void {
  let index = 0;
  for (const { count, tree, origin } of output) {
    if (origin % inputCount !== firstElement + index) {
      state.fail(
        'wrong-element',
        `output[${index}] is made of element ${origin % inputCount} of the inputs`,
        null,
      );
    }
    const problem = miscount(tree, Math.floor(origin / inputCount), rankCount);
    if (problem) state.fail('wrong-inputs', `output[${index}] ${problem}`, null);
    if (rankOrder && !tree.ordered)
      state.fail('rank-order', `output[${index}] is not combined in rank order`, null);
    index += count;
  }
}
