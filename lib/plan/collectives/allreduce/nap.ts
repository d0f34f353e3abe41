import type { Algorithm } from '../descriptor.js';
import { reduceIn } from '../../patterns/in-scope.js';
import { defaultRadix } from '../../patterns/merges.js';
import { allreduceNodeTotals } from '../../patterns/node-aware.js';
import { rd } from './rd.js';

/**
 * From Bienz, Olson and Gropp, "Node-Aware Improvements to Allreduce". Where the paper's pseudocode and prose
 * disagree, this follows the prose and its examples:
 * - The subgroup comes from rank − group_start, not rank × group_start.
 * - It takes ceil(log_ppn n) steps, where the pseudocode loops from 0 to log_ppn n.
 * - Each step sends the running total, not the input.
 * - A rank has one partner, whose local rank is the sender's subgroup. The pseudocode computes `proc` and sends to `dest`.
 * - The rank whose slot is its own subgroup supplies that total, and ranks without a slot supply nothing.
 */
export const nap: Algorithm = {
  summary: 'node-aware: each rank of a node talks to a different node, for the fewest network steps',
  defaultRadix,
  orderedFallback: (layout) => (layout.nodes.contiguous ? undefined : rd),
  build(plan, input, output, radix) {
    allreduceNodeTotals(plan, 'node', radix, reduceIn(plan, 'node', 'all', input, output), output);
  },
};
