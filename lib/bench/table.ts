import { formatBytes, formatNumber, formatTable, plural } from '../format.js';
import { groupBy } from '../group-by.js';
import {
  describeAlgorithm,
  describePlacement,
  describeWork,
  libraryCall,
  type Result,
  type Results,
  VIRTUAL_NODES_CAVEAT,
} from './results/types.js';

/** The results for a terminal: a table for each placement, with a column for each size. */
export function formatResults({ results, library, emulated, notes }: Results): string {
  const sections = [...groupBy(results, describePlacement)].map(([placement, rows]) => {
    const caveat = rows[0].virtual && rows[0].nodes > 1 ? [VIRTUAL_NODES_CAVEAT] : [];
    return [placement, ...caveat, formatPlacement(rows)].join('\n');
  });
  if (results.length > 0) {
    const source = emulated === undefined ? 'Measured' : `Emulated (${emulated})`;
    sections.unshift(`${source}: ${describeWork(results[0])}, ${library}\n${explainCells(results)}`);
  }
  return [...sections, notes.join('\n')].filter(Boolean).join('\n\n');
}

function explainCells(results: Result[]): string {
  const runs = results.reduce((most, result) => Math.max(most, result.runs ?? 1), 1);
  return `Times are µs per call on the slowest rank: the median of ${plural(runs, 'run')}, ± half their range.`;
}

function formatPlacement(results: Result[]): string {
  const sizes = [...new Set(results.map((result) => result.bytes))];
  const variants = [
    ...groupBy(results, (result) => `${describeAlgorithm(result)}/${result.engine}`).values(),
  ];
  const call = libraryCall(results[0].collective);
  const block = (title: string, cell: (result: Result) => string | undefined): string[][] => {
    const rows = variants.flatMap((variant) => {
      const cells = sizes
        .map((bytes) => variant.find((result) => result.bytes === bytes))
        .map((r) => r && cell(r));
      const [first] = variant;
      const name = first.algorithm === 'mpi' ? call : `${describeAlgorithm(first)} (${first.engine})`;
      return cells.some(Boolean) ? [[`  ${name}`, ...cells.map((text) => text ?? '-')]] : [];
    });
    return rows.length === 0 ? [] : [[], [title, ...sizes.map(formatBytes)], ...rows];
  };
  return formatTable([
    ...block('time, µs', formatTime),
    ...block(`speed-up over ${call}`, ({ algorithm, speedup }) =>
      algorithm === 'mpi' || speedup === undefined ? undefined : `${formatNumber(speedup)}×`,
    ),
    ...block('chosen by', (result) => result.chosen),
  ]);
}

function formatTime({ medianUs, minUs, maxUs, runs }: Result): string {
  const spread = Math.round((50 * (maxUs - minUs)) / medianUs);
  return `${formatNumber(medianUs)} ${(runs === 1 ? '' : spread > 99 ? '±>99%' : `±${spread}%`).padStart(4)}`;
}
