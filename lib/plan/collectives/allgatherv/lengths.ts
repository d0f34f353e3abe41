import { longestOf } from '../../blocks.js';
import { wideRadix } from '../../patterns/merges.js';
import { nap } from '../allgather/nap.js';
import type { Survey } from '../descriptor.js';

/** Tells every rank the length of every rank's block. */
export const lengthsOfAll: Survey = {
  paysOn: (layout) => layout.nodeCount > 1,
  told: (_layout, _rank, { inputCount }) => [inputCount],
  learnedCount: (layout) => layout.size,
  build(plan, input, output, { root }) {
    const shape = { count: 1, root, inputCount: 1, outputCount: output.count };
    nap.build(plan, input, output, wideRadix(plan.layout), shape);
  },
  learned: (_layout, _rank, lengths) => lengths.ofRanks,
  longest: (_layout, _rank, learned) => longestOf(learned),
  received: (_layout, _rank, _shape, learned) => Array.from(learned),
};
