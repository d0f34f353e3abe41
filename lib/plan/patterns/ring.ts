import type { PlanBuilder } from '../builder.js';
import type { Region } from '../steps.js';

/** Sends to the next rank while receiving from the previous one. */
export function passAlong(plan: PlanBuilder, sent: Region, received: Region): void {
  const { size } = plan.layout;
  plan.exchange(
    [{ peer: (plan.rank + 1) % size, region: sent }],
    [{ peer: (plan.rank + size - 1) % size, region: received }],
  );
}

/** Passes blocks round the ring until all ranks have all. Rank r starts with block r. */
export function circulate(plan: PlanBuilder, blockAt: (index: number) => Region): void {
  const { size } = plan.layout;
  for (let index = plan.rank + size; index > plan.rank + 1; index--) {
    passAlong(plan, blockAt(index % size), blockAt((index - 1) % size));
  }
}
