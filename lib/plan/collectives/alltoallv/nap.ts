import { blockOf } from '../../blocks.js';
import { nap as evenNap } from '../alltoall/nap.js';
import { relayBetweenAll, routeRadix } from '../alltoall/route.js';
import type { Algorithm } from '../descriptor.js';
import { lengthInTransit } from './lengths.js';

/** It takes no radix, since blocks must go the way that the exchange of lengths went. */
export const nap: Algorithm = {
  summary: evenNap.summary,
  build(plan, input, output, _radix, { inputBlocks, outputBlocks, surveyed = [] }) {
    const { layout } = plan;
    relayBetweenAll(plan, routeRadix(layout), {
      to: (rank) => blockOf(input, inputBlocks ?? layout.size, rank),
      from: (rank) => blockOf(output, outputBlocks ?? layout.size, rank),
      inTransit: (index) => plan.scratch(lengthInTransit(layout, surveyed, index)),
    });
  },
};
