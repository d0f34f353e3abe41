import type { Survey } from '../descriptor.js';
import { bcast, quickestBcast } from './descriptor.js';

/** The steps of an exchange of lengths in which the root tells all. The root sends its data on without waiting for them. */
export const broadcastLengths: Survey['build'] = (plan, input, output, { root }) => {
  const { build, defaultRadix } = bcast.algorithms[quickestBcast(plan.layout)];
  const { count } = output;
  const shape = { count, root, inputCount: input.count, outputCount: count };
  build(plan, input, output, defaultRadix?.(plan.layout) ?? 2, shape);
};
