export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export interface Interval {
  low: number;
  high: number;
}

/** How often an interval may miss the true median on each side. */
const TAIL = 0.025;
export const FEWEST_FOR_INTERVAL = Math.ceil(-Math.log2(TAIL));

/**
 * A 95% interval for the median that assumes no distribution: each value falls below the true median as a
 * coin falls on heads. Fewer than six values have none.
 */
export function medianInterval(values: readonly number[]): Interval | undefined {
  const count = values.length;
  let outside = -1;
  for (let chance = 0.5 ** count, tail = chance; tail <= TAIL; tail += chance) {
    outside++;
    chance *= (count - outside) / (outside + 1);
  }
  if (outside < 0) return undefined;
  const sorted = values.toSorted((a, b) => a - b);
  return { low: sorted[outside], high: sorted[count - 1 - outside] };
}
