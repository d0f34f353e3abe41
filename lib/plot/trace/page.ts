/** The page for a trace. */
import { escapeMarkup, formatDuration, plural } from '../../format.js';
import { groupBy } from '../../group-by.js';
import { formatPage } from '../html.js';
import { drawMatrix } from './matrix.js';
import type { Trace } from './read.js';
import { TimelineDrawing, ZOOMS } from './timeline.js';

/** For the calls that take longest. The rest are grey. */
const COLOURS = [
  '#5b9bd5',
  '#f0923b',
  '#5cb567',
  '#e2666a',
  '#a98ad4',
  '#45bcc4',
  '#d9b62f',
  '#e083bd',
  '#b08a6e',
];
const MOST_LISTED = 40;

const STYLE = `
#timeline { display: flex; margin-top: 0.5rem; font-size: 12px }
#timeline svg { max-width: none; height: revert-layer; flex: none }
.scroll { flex: 1; min-width: 0; overflow-x: auto }
.canvas text, .waiting, .arrows, .axis { pointer-events: none }
.ground { fill: #f4f4f4 }
.axis { display: none; fill: #555 }
.axis line { stroke: #0002 }
.arrows { display: none; stroke: #222a; marker-end: url(#tip) }
#arrows:checked ~ #timeline .arrows { display: inline }
label { margin-right: 0.75rem }
${ZOOMS.map((zoom) => `#zoom${zoom}:checked ~ #timeline { .canvas { width: ${zoom}00% } .at${zoom} { display: inline } }`).join('\n')}
${COLOURS.map((colour, index) => `.call${index} { fill: ${colour}; stroke: ${colour}; background: ${colour} }`).join('\n')}
.other { fill: #aaa; stroke: #aaa; background: #aaa }
.span { fill: #e6dfc8; stroke: #a89d78; background: #e6dfc8 }
rect { stroke-width: 0.5 }
.waiting { fill: #fff; fill-opacity: 0.6 }
.key { display: inline-block; width: 0.8em; height: 0.8em; margin-right: 0.4em }
#totals th:first-child { white-space: pre-wrap; overflow-wrap: anywhere; font-weight: normal }
figure { overflow-x: auto }
caption { caption-side: bottom; text-align: left; color: #555; font-size: 13px; white-space: nowrap; padding-top: 0.3rem }
.matrix td { border: 1px solid #eee; text-align: center }
.matrix th { border: 0; text-align: center; font-weight: normal }
.numbered td { min-width: 3.5em; height: 2em; font-size: 13px }
.dense td, .dense th { padding: 0; width: 9px; max-width: 9px; height: 9px; font-size: 10px; line-height: 8px }
.dense th:first-child { max-width: none; padding-right: 4px }
`;

interface Total {
  readonly name: string;
  readonly isCall: boolean;
  readonly count: number;
  readonly time: number;
  readonly waiting: number;
}

/** The longest first. */
function totalsOf({ threads }: Trace, isCall: boolean): Total[] {
  const slices = threads.filter(({ isCalls }) => isCalls === isCall).flatMap((thread) => thread.slices);
  return [...groupBy(slices, ({ name }) => name)]
    .map(([name, group]) => {
      const sum = (key: 'count' | 'duration' | 'waiting'): number =>
        group.reduce((total, slice) => total + slice[key], 0);
      return { name, isCall, count: sum('count'), time: sum('duration'), waiting: sum('waiting') };
    })
    .sort((a, b) => b.time - a.time);
}

function notesOn({ summary, arrows }: Trace, drawing: TimelineDrawing): string[] {
  const { ranks, failure, missingRanks, droppedEvents, clockErrorUs } = summary;
  const shown = drawing.shownArrows.length;
  return [
    `${plural(ranks, 'rank')} over ${formatDuration(drawing.end / 1000)}, with clocks that agree within ${formatDuration(clockErrorUs / 1000)}.`,
    failure && `The job failed: ${failure}.`,
    missingRanks.length > 0 &&
      `There is no recording from ${missingRanks.length > 1 ? 'ranks' : 'rank'} ${missingRanks.join(', ')}.`,
    droppedEvents > 0 &&
      `The last ${plural(droppedEvents, 'event')} were dropped. Only the matrices count them.`,
    shown < arrows.length &&
      `${shown} of the ${arrows.length} messages have an arrow here; Perfetto shows them all.`,
  ].filter((note): note is string => Boolean(note));
}

/** One page that needs no network, no script and no other file. */
export function formatTracePage(trace: Trace, title: string): string {
  const calls = totalsOf(trace, true);
  const styles = new Map(calls.slice(0, COLOURS.length).map(({ name }, index) => [name, `call${index}`]));
  const classOf = (name: string, isCall: boolean): string =>
    isCall ? (styles.get(name) ?? 'other') : 'span';
  const drawing = new TimelineDrawing(trace, classOf);

  const zooms = ZOOMS.map(
    (zoom) =>
      `<input type="radio" name="zoom" id="zoom${zoom}"${zoom === 1 ? ' checked' : ''}><label for="zoom${zoom}">${zoom}×</label>`,
  );
  const totals = [calls, totalsOf(trace, false)]
    .flatMap((list) => list.slice(0, MOST_LISTED))
    .map(
      ({ name, isCall, count, time, waiting }) =>
        `<tr><th><span class="key ${classOf(name, isCall)}"></span>${escapeMarkup(name)}</th><td>${count}</td>` +
        `<td>${formatDuration(time / 1000)}</td><td>${isCall ? formatDuration(waiting / 1000) : ''}</td></tr>`,
    );
  const matrix = (heading: string, quantity: 'bytes' | 'blockBytes'): string =>
    `<figure><h3>${heading}</h3>${drawMatrix(trace.summary, quantity) ?? '<p>There were none.</p>'}</figure>`;

  const body = `<p>${notesOn(trace, drawing).map(escapeMarkup).join(' ')}</p>
<h2>Timeline</h2>
<p>The pale part of a call is its wait for a late rank. Above a rank’s calls lie its own spans. Point at a box for details.</p>
Zoom ${zooms.join('')}
<input type="checkbox" id="arrows"${trace.arrows.length <= 300 ? ' checked' : ''}><label for="arrows">Arrows for messages</label>
${drawing.html()}
<table id="totals"><tr><th>All ranks together</th><th>Count</th><th>Time</th><th>Waiting</th></tr>
${totals.join('\n')}
</table>
<h2>Who sends to whom</h2>
<div class="pair">
${matrix('Messages, puts and accumulates', 'bytes')}
${matrix('Blocks of broadcasts, gathers, scatters and alltoalls', 'blockBytes')}
</div>`;
  return formatPage(title, body, STYLE);
}
