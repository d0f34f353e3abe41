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

const MESSAGES_NOTE = 'The last column has the most messages that a rank sends to other nodes in one call.';

/** The results for a terminal: a table for each collective and placement, with a column for each size. */
export function formatResults({ results, library, emulated, notes }: Results): string {
  const source = emulated === undefined ? 'Measured' : `Emulated (${emulated})`;
  const sections = [...groupBy(results, describeWork)].flatMap(([work, all], index) => [
    `${source}: ${work}, ${library}${index === 0 ? `\n${explainCells(results)}` : ''}`,
    ...[...groupBy(all, describePlacement)].map(([placement, rows]) => {
      const caveat = rows[0].virtual && rows[0].nodes > 1 ? [VIRTUAL_NODES_CAVEAT] : [];
      const counted = rows.some(({ interNodeMessages }) => interNodeMessages !== undefined);
      return [placement, ...caveat, ...(counted ? [MESSAGES_NOTE] : []), formatPlacement(rows)].join('\n');
    }),
  ]);
  return [...sections, notes.join('\n')].filter(Boolean).join('\n\n');
}

function explainCells(results: Result[]): string {
  const counts = [...new Set(results.map(({ runs = 1 }) => runs))];
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)];
  const runs = `${fewest < most ? `${fewest} to ` : ''}${plural(most, 'run')}`;
  const times = `Times are µs per call on the slowest rank: the median of ${runs}`;
  if (results.every(({ lowUs }) => lowUs === undefined))
    return `${times}, too few for an interval or a winner.`;
  return `${times}, ± its 95% interval.\nDrift that eight or more cells share is divided out.\nA winner's interval overlaps no other. ~ marks a speed-up that the intervals do not prove.`;
}

function nameOf(result: Result): string {
  return result.algorithm === 'mpi'
    ? libraryCall(result.collective)
    : `${describeAlgorithm(result)} (${result.engine})`;
}

/** Without intervals, nothing is proven. */
function isProvenFaster({ highUs = Infinity }: Result, { lowUs = 0 }: Result): boolean {
  return highUs < lowUs;
}

/** `auto` does not compete with the very algorithm that it ran. */
function formatWinner(comparison: Result[]): string {
  const rivals = comparison.filter(
    ({ chosen, engine }) =>
      !comparison.some((other) => other.engine === engine && describeAlgorithm(other) === chosen),
  );
  const unbeaten = rivals.filter((result) => !rivals.some((other) => isProvenFaster(other, result)));
  if (rivals.length === 1) return '-';
  return unbeaten.length === 1 ? nameOf(unbeaten[0]) : `tie of ${unbeaten.length}`;
}

function formatPlacement(results: Result[]): string {
  const comparisons = groupBy(results, (result) => result.bytes);
  const sizes = [...comparisons.keys()];
  const variants = [...groupBy(results, nameOf)];
  const block = (title: string, cell: (result: Result) => string | undefined): string[][] => {
    const rows = variants.flatMap(([name, variant]) => {
      const cells = sizes
        .map((bytes) => variant.find((result) => result.bytes === bytes))
        .map((r) => r && cell(r));
      return cells.some(Boolean) ? [[`  ${name}`, ...cells.map((text) => text ?? '-')]] : [];
    });
    return rows.length === 0 ? [] : [[], [title, ...sizes.map(formatBytes)], ...rows];
  };
  const formatSpeedup = (result: Result): string | undefined => {
    const baseline = comparisons.get(result.bytes)?.find(({ algorithm }) => algorithm === 'mpi');
    if (!baseline || result === baseline || result.speedup === undefined) return undefined;
    const proven = isProvenFaster(result, baseline) || isProvenFaster(baseline, result);
    return `${proven ? '' : '~'}${formatNumber(result.speedup)}×`;
  };
  const hasWinners = variants.length > 1 && results.some(({ lowUs }) => lowUs !== undefined);
  return formatTable([
    ...withMessages(
      block('time, µs', formatTime),
      variants.map(([, variant]) => variant),
    ),
    ...(hasWinners ? [['winner', ...[...comparisons.values()].map(formatWinner)]] : []),
    ...block(`speed-up over ${libraryCall(results[0].collective)}`, formatSpeedup),
    ...block('chosen by', (result) => result.chosen),
  ]);
}

/** Adds a last column to the block of times, which has an empty row, a heading and a row for each variant. */
function withMessages([gap, heading, ...rows]: string[][], variants: Result[][]): string[][] {
  const cells = variants.map((variant) => {
    const counts = variant.flatMap(({ interNodeMessages }) => interNodeMessages ?? []);
    return [...new Set([Math.min(...counts), Math.max(...counts)])].filter(Number.isFinite).join(' to ');
  });
  if (!cells.some(Boolean)) return [gap, heading, ...rows];
  return [gap, [...heading, 'messages'], ...rows.map((row, index) => [...row, cells[index] || '-'])];
}

/** The ± reaches the further end of the interval. */
function formatTime({ medianUs, lowUs, highUs }: Result): string {
  if (lowUs === undefined || highUs === undefined) return `${formatNumber(medianUs)}     `;
  const reach = Math.round((100 * Math.max(medianUs - lowUs, highUs - medianUs)) / medianUs);
  return `${formatNumber(medianUs)} ${(reach > 99 ? '±>99%' : `±${reach}%`).padStart(4)}`;
}
