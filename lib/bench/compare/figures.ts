import { formatNumber, formatTable } from '../../format.js';
import { median } from '../timing.js';
import type { Samples } from './arena.js';

export function microseconds(samples: Samples): string {
  return formatNumber(median(samples) * 1e6);
}

/** Round by round, since the machine's speed drifts more between rounds than within one. */
export function paired(
  ours: Samples,
  theirs: Samples,
  compare = (a: number, b: number): number => a / b,
): Samples {
  return ours.map((seconds, round) => compare(seconds, theirs[round]));
}

/** The median, and in brackets the quartiles. */
export function withSpread(values: Samples, digits: number = 2): string {
  const sorted = values.toSorted((a, b) => a - b);
  const quarter = Math.floor(sorted.length / 4);
  const [middle, low, high] = [median(values), sorted[quarter], sorted[sorted.length - 1 - quarter]];
  return `${middle.toFixed(digits)} (${low.toFixed(digits)}–${high.toFixed(digits)})`;
}

export function ratio(ours: Samples, theirs: Samples): string {
  return withSpread(paired(ours, theirs));
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function printTable(title: string, rows: readonly (readonly string[])[]): void {
  console.log(`\n${title}\n${formatTable(rows)}`);
}
