import type { PlanBuilder } from '../builder.js';
import type { Region } from '../steps.js';

/** Prefix totals over the ranks from `first` on: each round doubles the ranks that a total covers. */
function scanFrom(plan: PlanBuilder, first: number, source: Region, output: Region): void {
  const { rank, layout } = plan;
  let total = source;
  let incoming: Region | undefined;
  for (let distance = 1; first + distance < layout.size; distance *= 2) {
    const sends = rank + distance < layout.size ? [{ peer: rank + distance, region: total }] : [];
    if (rank - distance < first) {
      plan.exchange(sends, []);
      continue;
    }
    incoming ??= plan.scratch(output.count);
    plan.exchange(sends, [{ peer: rank - distance, region: incoming }]);
    plan.combine(output, incoming, total);
    total = output;
  }
  plan.copy(output, total);
}

export function buildScan(plan: PlanBuilder, input: Region, output: Region): void {
  scanFrom(plan, 0, input, output);
}

/** Shifts the inputs up by one rank, then scans them. */
export function buildExscan(plan: PlanBuilder, input: Region, output: Region): void {
  const { rank, layout } = plan;
  const sends = rank + 1 < layout.size ? [{ peer: rank + 1, region: input }] : [];
  if (rank === 0) {
    plan.exchange(sends, []);
    return;
  }
  // The output may be the input, which is still being sent.
  const shifted = sends.length > 0 ? plan.scratch(input.count) : output;
  plan.exchange(sends, [{ peer: rank - 1, region: shifted }]);
  scanFrom(plan, 1, shifted, output);
}
