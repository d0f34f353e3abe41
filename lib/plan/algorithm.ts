import type { PlanBuilder } from './builder.js';
import type { Layout } from './layout.js';
import type { Region } from './steps.js';

/** What a file in algorithms/ exports. */
export interface Algorithm {
  /** One line for people. */
  readonly summary: string;
  /** Present if the algorithm takes a radix. */
  readonly defaultRadix?: (layout: Layout) => number;
  /** For an operation that does not commute: the algorithm to use where this one breaks rank order. */
  readonly orderedFallback?: (layout: Layout) => Algorithm | undefined;
  /** Adds one rank's steps. There is at least one element, and there are at least two ranks. */
  build(plan: PlanBuilder, input: Region, output: Region, radix: number): void;
}
