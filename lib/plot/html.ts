import { escapeMarkup, formatNumber } from '../format.js';
import { groupBy } from '../group-by.js';
import { type Chart, chartTitle, formatPosition, positions } from './charts.js';
import type { Source } from './points.js';

/** A chart and its picture. */
export interface Figure {
  chart: Chart;
  svg: string;
}

const SPREAD =
  'Lines are medians of the slowest rank’s time, and bands are their 95% intervals, or span the runs where a file has none.';
const MEANINGS: Record<Source, string> = {
  measured: `Timed on real ranks. ${SPREAD}`,
  emulated: `Timed on real ranks on one machine, over emulated links. ${SPREAD}`,
  modelled: 'Computed from machine parameters. Nothing was timed.',
};

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1340px; margin: 2rem auto; padding: 0 1rem }
h2 { border-top: 1px solid #ccc; padding-top: 1rem; margin-top: 2rem; overflow-wrap: anywhere }
.pair { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 520px), 1fr)); gap: 1rem; margin-bottom: 1rem }
figure { margin: 0; min-width: 0; break-inside: avoid }
svg { max-width: 100%; height: auto }
details { overflow-x: auto; font-size: 13px; margin-left: 12px }
summary { cursor: pointer; color: #555 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
td, th { padding: 0.1rem 0.5rem; text-align: right; border-bottom: 1px solid #eee }
th:first-child { text-align: left }
`;

function heading({ source, work, setting }: Chart): string {
  return escapeMarkup(`${source[0].toUpperCase()}${source.slice(1)}: ${work}; ${setting}`);
}

/** One page that needs no network, no script and no other file. */
export function formatReport(figures: Figure[], notes: string[]): string {
  const sections = [...groupBy(figures, ({ chart }) => heading(chart))];
  const links = sections.map(([title], index) => `<li><a href="#section-${index + 1}">${title}</a></li>`);
  const body = `<nav><ul>${links.join('')}</ul></nav>
${notes.map((note) => `<p>${escapeMarkup(note)}</p>`).join('\n')}
${sections.map(([title, members], index) => formatSection(title, members, index + 1)).join('\n')}`;
  return formatPage('napmpi report', body);
}

export function formatPage(title: string, body: string, style: string = ''): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeMarkup(title)}</title>
<style>${STYLE}${style}</style>
</head>
<body>
<h1>${escapeMarkup(title)}</h1>
${body}
</body>
</html>
`;
}

function formatSection(title: string, figures: Figure[], number: number): string {
  const parts = [...groupBy(figures, ({ chart }) => chart.axis)].flatMap(([axis, members]) => [
    `<h3>Against ${axis === 'bytes' ? 'size' : 'rank count'}</h3>`,
    ...[...groupBy(members, ({ chart }) => chart.subject).values()].map(
      (pair) => `<div class="pair">${pair.map(formatFigure).join('\n')}</div>`,
    ),
  ]);
  const meaning = `<p>${MEANINGS[figures[0].chart.source]} Both axes are logarithmic.</p>`;
  return [`<h2 id="section-${number}">${title}</h2>`, meaning, ...parts].join('\n');
}

function formatFigure({ chart, svg }: Figure): string {
  const picture = `<div role="img" aria-label="${escapeMarkup(chartTitle(chart))}">${svg}</div>`;
  return `<figure>${picture}<details><summary>Numbers</summary>${formatNumbers(chart)}</details></figure>`;
}

function formatNumbers(chart: Chart): string {
  const xs = positions(chart);
  const header = [chart.valueTitle, ...xs.map((x) => formatPosition(chart, x))];
  const lines = groupBy(chart.points, ({ algorithm, engine }) =>
    engine ? `${algorithm} (${engine})` : algorithm,
  );
  const rows = [...lines].map(([name, points]) => {
    const values = new Map(points.map(({ x, value }) => [x, formatNumber(value)]));
    return `<tr><th>${escapeMarkup(name)}</th>${xs.map((x) => `<td>${values.get(x) ?? '–'}</td>`).join('')}</tr>`;
  });
  return `<table><tr>${header.map((text) => `<th>${escapeMarkup(text)}</th>`).join('')}</tr>${rows.join('')}</table>`;
}
