import { formatNumber, formatTable, plural } from '#lib/format.js';
import { geometricMean, median } from '#lib/statistics.js';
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

export function printTable(
  title: string,
  rows: readonly (readonly string[])[],
  textColumns: number = 1,
): void {
  console.log(`\n${title}\n${formatTable(rows, textColumns)}`);
}

/** Of several contenders in one race, the name of the one with the least median time. */
export function fastest<Name extends string>(times: Record<Name, Samples>, names: readonly Name[]): Name {
  return names.reduce((best, name) => (median(times[name]) < median(times[best]) ? name : best));
}

/** Collects one ratio for each case, for the line under a table. */
export class Tally {
  private readonly cases: { name: string; ratio: number }[] = [];

  constructor(private readonly title: string) {}

  /** Gives the table's cell. */
  add(name: string, ours: Samples, theirs: Samples): string {
    this.cases.push({ name, ratio: median(paired(ours, theirs)) });
    return ratio(ours, theirs);
  }

  print(): void {
    if (this.cases.length === 0) return;
    const mean = geometricMean(this.cases.map((each) => each.ratio));
    const worst = this.cases.reduce((a, b) => (b.ratio > a.ratio ? b : a));
    console.log(
      `${this.title}, ${plural(this.cases.length, 'case')}: geometric mean ${mean.toFixed(2)}, ` +
        `worst ${worst.ratio.toFixed(2)} (${worst.name})`,
    );
  }
}
