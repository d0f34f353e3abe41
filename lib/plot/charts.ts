import {
  describePlacement,
  describeSockets,
  type Placement,
  VIRTUAL_NODES_CAVEAT,
} from '../bench/results/types.js';
import { median } from '../statistics.js';
import { formatBytes, plural } from '../format.js';
import { groupBy } from '../group-by.js';
import type { Band, Point, Source } from './points.js';

/** The most charts in one report. */
const MAX_CHARTS = 400;
/** The most points in one chart. */
const MAX_CHART_POINTS = 5000;

export type Axis = 'bytes' | 'ranks';
export type Quantity = 'time' | 'speedup';

export interface ChartPoint extends Band {
  x: number;
  algorithm: string;
  engine?: string;
}

/** What one picture shows. */
export interface Chart {
  source: Source;
  setting: string;
  work: string;
  axis: Axis;
  quantity: Quantity;
  /** What is held fixed, such as "32 ranks on 1 node". */
  subject: string;
  valueTitle: string;
  caveat?: string;
  points: ChartPoint[];
}

/** Time and speed-up against size, and against rank count wherever the points have several. */
export function planCharts(points: Point[]): Chart[] {
  const settings = groupBy(points, ({ source, setting, work }) =>
    JSON.stringify([source, setting.toLowerCase(), work]),
  );
  const charts = [...settings.values()].flatMap((group) => [...againstSize(group), ...againstRanks(group)]);
  if (charts.length > MAX_CHARTS) {
    throw new RangeError(
      `these figures make ${charts.length} charts, but the limit is ${MAX_CHARTS}; plot fewer files or sizes`,
    );
  }
  return charts;
}

function againstSize(points: Point[]): Chart[] {
  const sorted = points.toSorted((a, b) => a.placement.ranks - b.placement.ranks);
  return [...groupBy(sorted, (point) => describePlacement(point.placement))].flatMap(([subject, group]) =>
    chartPair('bytes', subject, group),
  );
}

function againstRanks(points: Point[]): Chart[] {
  const members = points
    .toSorted((a, b) => a.bytes - b.bytes)
    .flatMap((point) => familiesOf(point.placement).map((family) => ({ family, point })));
  return [...groupBy(members, ({ family }) => family)].flatMap(([family, group]) =>
    [
      ...groupBy(
        group.map(({ point }) => point),
        (point) => point.bytes,
      ),
    ]
      .filter(([, line]) => line.some((point) => point.placement.ranks !== line[0].placement.ranks))
      .flatMap(([bytes, line]) => chartPair('ranks', `${formatBytes(bytes)}, ${family}`, line)),
  );
}

// A job grows by filling one node or by adding equal nodes. A job of one node may start either line.
function familiesOf({ nodes, ppn, sockets, virtual }: Placement): string[] {
  const node = virtual ? 'virtual node' : 'node';
  const families = [`${plural(ppn, 'rank')} per ${node}`, ...(nodes === 1 ? [`one ${node}`] : [])];
  return families.map((family) => family + describeSockets(sockets));
}

function chartPair(axis: Axis, subject: string, points: Point[]): Chart[] {
  const { source, setting, work } = points[0];
  const virtual = points.some(({ placement }) => placement.virtual && placement.nodes > 1);
  const common = { source, setting, work, axis, subject, caveat: virtual ? VIRTUAL_NODES_CAVEAT : undefined };
  const time = mergeRepeats(points, axis, 'time');
  if (time.length > MAX_CHART_POINTS) {
    throw new RangeError(
      `the chart of ${subject} has ${time.length} points, but the limit is ${MAX_CHART_POINTS}; plot fewer`,
    );
  }
  const charts: Chart[] = [{ ...common, quantity: 'time', valueTitle: 'time per call (µs)', points: time }];
  const over = points.find((point) => point.speedup && point.speedup.over !== point.algorithm)?.speedup?.over;
  if (over) {
    const speedups = mergeRepeats(points, axis, 'speedup');
    charts.push({ ...common, quantity: 'speedup', valueTitle: `speed-up over ${over}`, points: speedups });
  }
  return charts;
}

/** Repeats of one measurement become their median, with a band that covers them all. */
function mergeRepeats(points: Point[], axis: Axis, quantity: Quantity): ChartPoint[] {
  const placed = points.flatMap(({ algorithm, engine, bytes, placement, [quantity]: band }) =>
    band ? { ...band, algorithm, engine, x: axis === 'bytes' ? bytes : placement.ranks } : [],
  );
  const repeats = groupBy(placed, ({ algorithm, engine, x }) => JSON.stringify([algorithm, engine, x]));
  return [...repeats.values()].map((same) => ({
    x: same[0].x,
    algorithm: same[0].algorithm,
    engine: same[0].engine,
    value: median(same.map((point) => point.value)),
    low: same.reduce((low, point) => Math.min(low, point.low), Infinity),
    high: same.reduce((high, point) => Math.max(high, point.high), 0),
  }));
}

/** The distinct positions of a chart's points, ascending. */
export function positions({ points }: Chart): number[] {
  return [...new Set(points.map((point) => point.x))].sort((a, b) => a - b);
}

export function formatPosition({ axis }: Chart, x: number): string {
  return axis === 'bytes' ? formatBytes(x) : String(x);
}

export function chartTitle({ source, quantity, subject }: Chart): string {
  return `${quantity === 'time' ? 'Time' : 'Speed-up'}: ${subject} (${source})`;
}
