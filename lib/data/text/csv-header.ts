/** Finds a CSV file's delimiter and header row from its first rows, or says why it cannot. No MPI. */
import { FileError } from '../../files/error.js';
import { toLabel } from '../../files/text.js';
import { checkOptions, demand, isWhole, previewValue } from '../arguments.js';
import { Damage } from './bytes.js';
import { CsvParser, type Dialect } from './csv-parser.js';
import type { TextOptions } from './parts.js';
import { type TextFile, lineAfter, textOf } from './text-file.js';

export interface CsvOptions<Column extends string = string> extends TextOptions {
  /** The columns to read. They are found in any order and letter case, and the header is the first row that has them all. */
  readonly columns?: readonly Column[];
  /** The names of all columns, for files that have no header row. */
  readonly names?: readonly Column[];
  /** One character. By default it is found out: a comma, a semicolon, a tab or a vertical bar. */
  readonly delimiter?: string;
  /** How many lines lie above the table. By default a title or notes above the header are passed over. */
  readonly skip?: number;
  /** Whether spaces round a cell without quotes are dropped. Default true. */
  readonly trim?: boolean;
}

/** Its `start` is that of the first line after the header. */
export interface CsvFile extends TextFile, Dialect {
  /** The key of each column in a row's object, or undefined if it is not read. */
  readonly keys: readonly (string | undefined)[];
  /** The columns that have no name, so that a value in them would be lost. */
  readonly unnamed: readonly number[];
}

interface SampleRow {
  /** Without the empty ones at the end. */
  readonly cells: readonly string[];
  readonly count: number;
  readonly line: number;
  readonly nextLine: number;
}

/** The first rows that are not blank, as one delimiter cuts them. */
interface Sample {
  readonly delimiter: string;
  readonly rows: readonly SampleRow[];
  /** What ended it early. */
  readonly damage?: Damage;
}

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_ROWS = 100;

const isNumber = (cell: string | undefined): boolean => /^[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?$/i.test(cell ?? '');
const folded = (name: string): string => toLabel(name).toLowerCase();

export function checkCsvOptions(options: CsvOptions): void {
  checkOptions(options, ['columns', 'names', 'delimiter', 'skip', 'trim', 'encoding']);
  const { delimiter = ',', skip = 0, trim = true } = options;
  for (const name of ['columns', 'names'] as const) {
    const { [name]: list = ['any'] } = options;
    const isSound =
      Array.isArray(list) && list.length > 0 && [...list].every((each) => typeof each === 'string');
    demand(isSound && new Set(list).size === list.length, name, 'a list of names that differ', list);
  }
  const isCharacter = typeof delimiter === 'string' && /^[^"\r\n]$/.test(delimiter);
  demand(isCharacter, 'delimiter', 'one character, other than a quote or a line end', delimiter);
  demand(isWhole(skip), 'skip', 'a whole number, 0 or more', skip);
  demand(typeof trim === 'boolean', 'trim', 'true or false', trim);
}

function sampleOf(file: TextFile, delimiter: string): Sample {
  const parser = new CsvParser({ file, from: file.start, to: file.end }, { delimiter, trim: true });
  const rows: SampleRow[] = [];
  try {
    while (rows.length < SAMPLE_ROWS && parser.next()) {
      const { count, filled, line } = parser;
      const cells = parser.cells.slice(0, filled);
      if (filled > 0) rows.push({ cells, count, line, nextLine: line + cells.join().split('\n').length });
    }
    return { delimiter, rows };
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    return { delimiter, rows, damage: error };
  } finally {
    parser.close();
  }
}

/** The rows that have the commonest number of cells. A tie goes to the greater number. */
function tableIn({ rows }: Sample): SampleRow[] {
  const alike = rows.map(({ count }) => rows.filter((row) => row.count === count));
  return alike.sort((a, b) => b.length - a.length || b[0].count - a[0].count)[0] ?? [];
}

/** The sample whose delimiter cuts the most rows into equally many cells. */
function likeliest(file: TextFile, samples: readonly Sample[]): Sample {
  const score = (sample: Sample): number => {
    const table = tableIn(sample);
    return table[0]?.count > 1 ? table.length : 0;
  };
  const [best, second] = samples.toSorted((a, b) => score(b) - score(a));
  if (!second || score(best) > score(second)) return best;
  if (score(best) === 0) return samples.find(({ rows }) => rows[0]?.count > 1 && !rows[1]) ?? best;
  throw new Damage(
    `can be cut at ${previewValue(best.delimiter)} or at ${previewValue(second.delimiter)}; say which, as in { delimiter: ${previewValue(best.delimiter)} }`,
    file.start,
    tableIn(best)[0].line,
  );
}

/** The first row that is as wide as the table. Rows above it are passed over only if they are plainly no part of it. */
function guessHeader(file: TextFile, sample: Sample): SampleRow {
  const { rows } = sample;
  const table = tableIn(sample);
  const width = Math.max(...table.map(({ cells }) => cells.length));
  const header =
    table[0].count === 1 ? rows[0] : (rows.find(({ cells }) => cells.length >= width) as SampleRow);
  const [above, below] = [rows.slice(0, rows.indexOf(header)), rows.slice(rows.indexOf(header) + 1)];
  if (above.length === 0) return header;

  const isSetOff = above[above.length - 1].nextLine < header.line;
  const isTitle = above.every(({ cells }) => cells.length === 1);
  const headsNumbers = below.some(({ cells }) => cells.some(isNumber));
  const isPlain = isSetOff || (isTitle && (headsNumbers || header.cells.length > 2));
  if (isPlain && !header.cells.some(isNumber)) return header;
  throw new Damage(
    `has ${header.cells.length} cells, but the lines above it have fewer, so it is unclear which is the header; ` +
      'name every column, or say how many lines lie above the header with { skip }',
    file.start,
    header.line,
  );
}

/** Where each of `columns` is among `names`, or -1. An exact match comes before one in another letter case. */
function placesOf(columns: readonly string[], names: readonly string[]): number[] {
  const [labels, foldedNames] = [names.map(toLabel), names.map(folded)];
  return columns.map((column) =>
    labels.includes(toLabel(column)) ? labels.indexOf(toLabel(column)) : foldedNames.indexOf(folded(column)),
  );
}

function findHeader(file: TextFile, samples: readonly Sample[], options: CsvOptions): [Sample, SampleRow] {
  const { columns, skip } = options;
  const hasColumns = ({ cells }: SampleRow): boolean =>
    columns !== undefined && !placesOf(columns, cells).includes(-1);
  const named = samples.filter(({ rows }) =>
    rows.slice(0, skip === undefined ? undefined : 1).some(hasColumns),
  );
  const sample = likeliest(file, named.length > 0 ? named : samples);
  if (named.length > 0) return [sample, sample.rows.find(hasColumns) as SampleRow];
  if (sample.damage && tableIn(sample).length < 2) throw sample.damage;
  if (sample.rows.length === 0)
    throw new FileError(file.path, 'it has no header row; check that it was saved whole');
  const header = skip === undefined ? guessHeader(file, sample) : sample.rows[0];
  if (skip !== undefined || !header.cells.every(isNumber)) return [sample, header];
  const cure =
    'name the columns with { names }, or if it is the header, say how many lines lie above it with { skip }';
  throw new Damage(`has only numbers, so the file seems to have no header; ${cure}`, file.start, header.line);
}

/** @param refuse Makes the error for a problem with the names. */
function keysOf(
  names: readonly string[],
  columns: readonly string[] | undefined,
  refuse: (problem: string) => Error,
): Pick<CsvFile, 'keys' | 'unnamed'> {
  const places = columns && placesOf(columns, names);
  const missing = columns?.find(
    (_, index) => places?.[index] === -1 || places?.indexOf(places[index]) !== index,
  );
  if (missing !== undefined)
    throw refuse(`has no column ${previewValue(missing)}, only ${previewValue(names)}; correct { columns }`);
  // pandas and R leave the column of row labels without a name.
  const keys = names.map((name, place) =>
    places ? columns[places.indexOf(place)] : name === '' && place > 0 ? undefined : name,
  );
  const twice = names.find(
    (name, place) => keys[place] !== undefined && names.includes(name, place + 1) && name !== '',
  );
  if (twice !== undefined)
    throw refuse(
      `has two columns named ${previewValue(twice)}; rename one, or give all names with { names, skip }`,
    );
  return { keys, unnamed: places ? [] : [...keys.keys()].filter((place) => keys[place] === undefined) };
}

export function describeCsv(text: TextFile, options: CsvOptions): CsvFile {
  const { columns, names, skip = 0, trim = true } = options;
  const below = (file: TextFile, lines: number): TextFile => ({
    ...file,
    start: lineAfter(file, file.start, lines),
  });
  let file = below(text, skip);
  // Excel's way to name the delimiter.
  const [first = ''] = textOf(file, file.start, lineAfter(file, file.start, 1));
  const stated = /^"?sep=([^"])"?\n/i.exec(first)?.[1];
  if (stated) file = below(file, 1);
  const given = options.delimiter ?? stated;
  const samples = (given ? [given] : DELIMITERS).map((delimiter) => sampleOf(file, delimiter));

  if (names) {
    const refuse = (problem: string): Error => new RangeError(`names ${problem}`);
    const fitting = samples.filter((sample) => tableIn(sample)[0]?.count === names.length);
    const { delimiter } = likeliest(file, fitting.length > 0 ? fitting : samples);
    return { ...file, delimiter, trim, ...keysOf(names, columns, refuse) };
  }
  const [{ delimiter }, { cells, line, nextLine }] = findHeader(file, samples, options);
  const keys = keysOf(cells.map(toLabel), columns, (problem) => new Damage(problem, file.start, line));
  return { ...below(file, nextLine), delimiter, trim, ...keys };
}
