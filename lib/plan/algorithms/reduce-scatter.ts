import type { PlanBuilder } from '../builder.js';
import { whole } from '../regions.js';
import type { Region } from '../steps.js';

/**
 * Pairwise exchange. Blocks arrive from ranks r − 1 down to 0, then from the last rank down to
 * r + 1, so two totals that grow to the left keep rank order.
 */
export function buildReduceScatter(plan: PlanBuilder, counts: readonly number[]): void {
  const { rank, layout } = plan;
  let offset = 0;
  const blocks = counts.map((count): Region => ({
    buffer: 'input',
    offset: (offset += count) - count,
    count,
  }));
  const output = whole('output', counts[rank]);
  let lower = blocks[rank];
  let upper: Region | undefined;
  let incoming: Region | undefined;
  for (let distance = 1; distance < layout.size; distance++) {
    const to = (rank + distance) % layout.size;
    const from = (rank - distance + layout.size) % layout.size;
    const startsUpper = from > rank && !upper;
    const region = startsUpper
      ? (upper = plan.scratch(output.count))
      : (incoming ??= plan.scratch(output.count));
    plan.exchange([{ peer: to, region: blocks[to] }], [{ peer: from, region }]);
    if (!upper) {
      plan.combine(output, region, lower);
      lower = output;
    } else if (!startsUpper) {
      plan.combine(upper, region, upper);
    }
  }
  if (upper) plan.combine(output, lower, upper);
  else plan.copy(output, lower);
}
