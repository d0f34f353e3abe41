import type { Layout } from '../plan/layout.js';

/** The largest vector that the models take: 1 TiB. */
export const MAX_MODEL_BYTES = 2 ** 40;
/** The most ranks whose plans the model follows. The formulas take any layout. */
export const MAX_MODEL_RANKS = 2 ** 17;
/** The most ranks on one node whose plans the model follows. */
export const MAX_MODEL_PPN = 1024;
/** The most messages in one collective whose plans the model follows. */
export const MAX_MODEL_MESSAGES = 2 ** 22;

/** The plans are too large to follow in reasonable time and memory. */
export class ModelLimitError extends RangeError {}

export function checkRankCount(ranks: number): void {
  if (ranks <= MAX_MODEL_RANKS) return;
  throw new ModelLimitError(
    `the plans of at most ${MAX_MODEL_RANKS} ranks can be followed, not ${ranks}; use fewer`,
  );
}

export function checkLayoutSize(layout: Layout): void {
  checkRankCount(layout.size);
  const crowded = layout.nodes.groups.find(({ length }) => length > MAX_MODEL_PPN);
  if (crowded) {
    throw new ModelLimitError(
      `the plans of at most ${MAX_MODEL_PPN} ranks on a node can be followed, not ${crowded.length}`,
    );
  }
}

export function checkMessageCount(messages: number): void {
  if (messages <= MAX_MODEL_MESSAGES) return;
  throw new ModelLimitError(
    `plans with at most ${MAX_MODEL_MESSAGES} messages can be followed, and these have ${messages} or so; use fewer ranks`,
  );
}
