import Papa from 'papaparse';
import { ParsedValue, FileError } from '../../files/index.js';
import { numberReader } from './csv-numbers.js';
import type { Origin, Result, Results } from './types.js';

type Column = keyof Result | keyof Origin | 'formatVersion';

const COLUMNS: Record<Column, 'text' | 'number' | 'boolean'> = {
  algorithm: 'text',
  engine: 'text',
  radix: 'number',
  bytes: 'number',
  medianUs: 'number',
  minUs: 'number',
  maxUs: 'number',
  speedup: 'number',
  runs: 'number',
  callsPerRun: 'number',
  chosen: 'text',
  collective: 'text',
  type: 'text',
  op: 'text',
  ranks: 'number',
  nodes: 'number',
  ppn: 'number',
  sockets: 'number',
  virtual: 'boolean',
  library: 'text',
  emulated: 'text',
  formatVersion: 'number',
  // Last, so that the older columns keep their places.
  lowUs: 'number',
  highUs: 'number',
  interNodeMessages: 'number',
};
const NAMES = Object.keys(COLUMNS) as Column[];
const DELIMITERS = [',', ';', '\t', '|'];
const LINES_SEARCHED_FOR_HEADER = 50;

// Spreadsheets run such cells as formulas, unless an apostrophe comes first.
const FORMULA = /^'*[=+\-@\t\r]/;

/** One row for each result, with all that is known about it. */
export function formatCsv({ results, library, emulated, formatVersion }: Results): string {
  const data = results.map((result) => ({ ...result, library, emulated, formatVersion }));
  const text = Papa.unparse({ fields: NAMES, data }, { newline: '\n', escapeFormulae: FORMULA });
  return `${text.trimEnd()}\n`;
}

/** A row whose cells are named by their row number and column in errors. */
class Row extends ParsedValue {
  override get(column: string): ParsedValue {
    return new ParsedValue(super.get(column).value, this.file, `${this.path}, column ${column}`);
  }
}

/** The rows of a CSV file as a spreadsheet may have saved it, with numbers and booleans converted. */
export function parseCsv(text: string, file: string): ParsedValue[] {
  const { rows, delimiter } = splitRows(text, file);
  const numberCells = rows.flatMap((row) =>
    row.keys().flatMap((column) => (COLUMNS[column as Column] === 'number' ? row.get(column) : [])),
  );
  const readNumber = numberReader(numberCells, delimiter);
  const convert = { number: readNumber, boolean: readBoolean, text: readTextCell };
  return rows.map((row) => {
    const cells = row.keys().map((key) => [key, convert[COLUMNS[key as Column]](row.get(key).string())]);
    return new Row(Object.fromEntries(cells), file, row.path);
  });
}

function readBoolean(text: string): boolean | string {
  if (/^(true|yes|1)$/i.test(text)) return true;
  return /^(false|no|0)$/i.test(text) ? false : text;
}

function readTextCell(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

function toColumn(heading: string): Column | undefined {
  const plain = heading.replace(/[\s_"\uFEFF-]/g, '').toLowerCase();
  return NAMES.find((name) => name.toLowerCase() === plain);
}

function isHeader(cells: string[]): boolean {
  return cells.some((cell) => toColumn(cell) === 'medianUs') && cells.length > 1;
}

function findHeader(lines: string[], file: string): { start: number; delimiter: string } {
  for (const [start, line] of lines.slice(0, LINES_SEARCHED_FOR_HEADER).entries()) {
    const delimiter = DELIMITERS.find((candidate) => isHeader(line.split(candidate)));
    if (delimiter) return { start, delimiter };
  }
  throw new FileError(file, "has no header row with a medianUs column; give a file from 'napmpi bench'");
}

function splitRows(text: string, file: string): { rows: Row[]; delimiter: string } {
  const lines = text.split('\n');
  const { start, delimiter } = findHeader(lines, file);
  const { data, errors } = Papa.parse<string[]>(lines.slice(start).join('\n'), { delimiter, newline: '\n' });
  const rowName = (index: number): string => `row ${start + index + 1}`;
  if (errors.length > 0) {
    throw new FileError(file, `${rowName(errors[0].row ?? 0)}: ${errors[0].message}; check its quotes`);
  }
  const columns = data[0].map(toColumn);
  const repeated = columns.find((column, index) => column && columns.indexOf(column) < index);
  if (repeated) throw new FileError(file, `has two columns named ${repeated}; remove one`);
  const fewestCells = columns.findLastIndex(Boolean) + 1;

  const rows = data.flatMap((untrimmed, index) => {
    const cells = untrimmed.map((cell) => cell.trim());
    if (cells.every((cell) => cell === '') || cells[0].startsWith('#')) return [];
    // Joined files repeat the header.
    if (columns.every((column, place) => !column || toColumn(cells[place] ?? '') === column)) return [];
    if (cells.length < fewestCells || cells.slice(columns.length).some(Boolean)) {
      const problem = `has ${cells.length} cells under ${columns.length} headings`;
      throw new FileError(file, `${rowName(index)} ${problem}; mend or remove the row`);
    }
    const known = columns.flatMap((column, place) =>
      column && cells[place] ? [[column, cells[place]]] : [],
    );
    return new Row(Object.fromEntries(known), file, rowName(index));
  });
  return { rows, delimiter };
}
