import { join } from 'node:path';
import { checkWritable, writeText } from '../files/index.js';
import { type Chart, planCharts } from './charts.js';
import { type Figure, formatReport } from './html.js';
import type { Point } from './points.js';
import { assignColours, renderSvg } from './svg.js';

/** Writes an SVG for each chart, and index.html with them all, into a folder. */
export async function writeReport(
  points: Point[],
  notes: string[],
  folder: string,
): Promise<{ page: string; chartCount: number }> {
  const charts = planCharts(points);
  const page = join(folder, 'index.html');
  checkWritable(page);
  const colours = assignColours(charts);
  const taken = new Set<string>();
  const figures: Figure[] = [];
  for (const chart of charts) {
    const svg = await renderSvg(chart, colours);
    writeText(join(folder, `${uniqueName(chart, taken)}.svg`), svg);
    figures.push({ chart, svg });
  }
  writeText(page, formatReport(figures, notes));
  return { page, chartCount: charts.length };
}

function uniqueName({ source, quantity, axis, subject }: Chart, taken: Set<string>): string {
  const words = `${source} ${quantity} by ${axis === 'bytes' ? 'size' : 'ranks'} ${subject}`;
  const stem = words.toLowerCase().replace(/[^a-z0-9]+/g, '-');
  let name = stem;
  for (let copy = 2; taken.has(name); copy++) name = `${stem}.${copy}`;
  taken.add(name);
  return name;
}
