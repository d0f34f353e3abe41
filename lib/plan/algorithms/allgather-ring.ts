import type { Algorithm } from '../algorithm.js';
import { circulate } from '../patterns/ring.js';
import { block } from '../regions.js';

export const allgatherRing: Algorithm = {
  summary: 'blocks travel round a ring of all ranks, for large blocks',
  build(plan, input, output) {
    const { size } = plan.layout;
    plan.copy(block(output, size, plan.rank), input);
    circulate(plan, (index) => block(output, size, index));
  },
};
