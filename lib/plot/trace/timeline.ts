/** Draws the timeline. Places along it are percentages, so that a style sheet alone can zoom it. */
import { escapeMarkup, formatDuration, formatRoundBytes, plural } from '../../format.js';
import type { Arrow, Slice, Thread, Trace } from './read.js';

export const ZOOMS = [1, 4, 16, 64];

const AXIS_HEIGHT = 24;
const CALLS_HEIGHT = 26;
const SPANS_HEIGHT = 18;
const RANK_GAP = 12;
const MOST_DEPTH = 4;
/** These keep the page quick, however long the trace. */
const MOST_BOXES = 20_000;
const MOST_ARROWS = 2000;
/** A box that is a smaller part of the whole has no room for its name at any zoom. */
const LEAST_LABELLED = 1 / 2500;

interface Row {
  readonly rank: number;
  readonly isCalls: boolean;
  readonly slices: Slice[];
  readonly top: number;
}

/** Spans within spans go one row down. Those that lie too deep are left out. */
function byDepth({ isCalls, slices }: Thread): Slice[][] {
  if (isCalls) return [slices];
  const rows: Slice[][] = [];
  const openEnds: number[] = [];
  for (const slice of slices) {
    while ((openEnds.at(-1) ?? Infinity) <= slice.start + 1e-4) openEnds.pop();
    if (openEnds.length < MOST_DEPTH) (rows[openEnds.length] ??= []).push(slice);
    openEnds.push(slice.start + slice.duration);
  }
  return rows;
}

/** Short slices that start in one cell become one box, as wide as they are together, named after the longest. */
function merged(slices: readonly Slice[], cell: number): Slice[] {
  const boxes: Slice[] = [];
  for (let first = 0, next = 1; first < slices.length; first = next++) {
    const joins = ({ start, duration }: Slice): boolean =>
      duration < cell && Math.floor(start / cell) === Math.floor(slices[first].start / cell);
    while (next < slices.length && joins(slices[first]) && joins(slices[next])) next++;
    const group = slices.slice(first, next);
    const total = (key: 'duration' | 'waiting' | 'count'): number =>
      group.reduce((sum, slice) => sum + slice[key], 0);
    const { name } = group.reduce((a, b) => (b.duration > a.duration ? b : a));
    const { start } = group[0];
    boxes.push(
      group.length === 1
        ? group[0]
        : { name, start, duration: total('duration'), waiting: total('waiting'), count: total('count') },
    );
  }
  return boxes;
}

function describe({ name, algorithm, count, bytes, duration, waiting, lateRank, unfinished }: Slice): string {
  return [
    count > 1 ? `${plural(count, 'event')}, mostly ${name}` : name + (algorithm ? ` by ${algorithm}` : ''),
    formatDuration(duration / 1000),
    bytes && formatRoundBytes(bytes),
    waiting > 0 &&
      `${formatDuration(waiting / 1000)} waiting${lateRank === undefined ? '' : ` for rank ${lateRank}`}`,
    unfinished && 'the job ended during it',
  ]
    .filter(Boolean)
    .join(', ');
}

function roundStep(rough: number): number {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
}

export class TimelineDrawing {
  readonly end: number;
  private readonly rows: Row[] = [];
  private readonly height: number;

  /** @param classOf The style of a slice. */
  constructor(
    private readonly trace: Trace,
    private readonly classOf: (name: string, isCall: boolean) => string,
  ) {
    let [top, end] = [AXIS_HEIGHT, 1];
    for (const thread of trace.threads) {
      for (const slices of byDepth(thread)) {
        this.rows.push({ ...thread, slices, top });
        top += thread.isCalls ? CALLS_HEIGHT + RANK_GAP : SPANS_HEIGHT;
      }
      for (const { start, duration } of thread.slices) end = Math.max(end, start + duration);
    }
    this.height = top;
    this.end = end;
  }

  get shownArrows(): Arrow[] {
    const every = Math.ceil(this.trace.arrows.length / MOST_ARROWS);
    return this.trace.arrows.filter((_, index) => index % every === 0);
  }

  html(): string {
    const calls = this.rows.filter(({ isCalls }) => isCalls);
    const middle = (rank: number): number => calls[rank].top + CALLS_HEIGHT / 2;
    const names = calls.map(({ rank }) => `<text x="0" y="${middle(rank) + 4}">rank ${rank}</text>`);
    const arrows = this.shownArrows.map(
      ({ from, sent, to, arrived }) =>
        `<line x1="${this.place(sent)}" y1="${middle(from)}" x2="${this.place(arrived)}" y2="${middle(to)}"/>`,
    );
    return `<div id="timeline"><svg width="72" height="${this.height}">${names.join('')}</svg>
<div class="scroll" tabindex="0"><svg class="canvas" height="${this.height}" role="img" aria-label="Each rank's calls over time">
<marker id="tip" viewBox="0 0 6 6" refX="6" refY="3" markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0L6 3L0 6z"/></marker>
${this.rows.map((row) => this.drawRow(row)).join('\n')}
${ZOOMS.map((zoom) => this.drawAxis(zoom)).join('\n')}
<g class="arrows">${arrows.join('')}</g>
</svg></div></div>`;
  }

  private place(time: number): string {
    return `${Number(((100 * time) / this.end).toFixed(5))}%`;
  }

  private drawAxis(zoom: number): string {
    const step = roundStep(this.end / zoom / 10);
    const [unit, scale] = this.end >= 1e6 ? ['s', 1e6] : this.end >= 1e3 ? ['ms', 1e3] : ['µs', 1];
    const ticks = Array.from({ length: Math.ceil(this.end / step) }, (_, index) => {
      const x = this.place(index * step);
      const label = `${Number(((index * step) / scale).toPrecision(8))} ${unit}`;
      return `<line x1="${x}" x2="${x}" y1="4" y2="${this.height}"/><text x="${x}" dx="4" y="15">${label}</text>`;
    });
    return `<g class="axis at${zoom}">${ticks.join('')}</g>`;
  }

  private drawRow({ isCalls, slices, top }: Row): string {
    const most = Math.max(50, MOST_BOXES / this.rows.length);
    const height = isCalls ? CALLS_HEIGHT : SPANS_HEIGHT - 1;
    const boxes = (slices.length > most ? merged(slices, this.end / most) : slices).map((slice) => {
      const at = (duration: number): string =>
        `x="${this.place(slice.start)}" width="${this.place(duration)}" height="${height}"`;
      const label =
        slice.duration < LEAST_LABELLED * this.end
          ? ''
          : `<svg ${at(slice.duration)}><text x="3" y="${height / 2 + 4}">${escapeMarkup(slice.name)}</text></svg>`;
      return (
        `<rect class="${this.classOf(slice.name, isCalls)}" ${at(slice.duration)}><title>${escapeMarkup(describe(slice))}</title></rect>` +
        (slice.waiting > 0 ? `<rect class="waiting" ${at(slice.waiting)}/>` : '') +
        label
      );
    });
    const ground = isCalls ? `<rect class="ground" width="100%" height="${height}"/>` : '';
    return `<g transform="translate(0 ${top})">${ground}${boxes.join('')}</g>`;
  }
}
