import { FileError } from '../../files/error.js';
import { plural } from '../../format.js';
import type { Comm } from '../../index.js';
import { checkComm, previewValue } from '../arguments.js';
import { type CsvFile, type CsvOptions, checkCsvOptions, describeCsv } from './csv-header.js';
import { CsvParser } from './csv-parser.js';
import { type Part, type Paths, checkedParts, explained, openFiles } from './parts.js';

function parserFor(part: Part<CsvFile>, makesRows: boolean): CsvParser {
  const { keys, unnamed } = part.file;
  const isWanted = (key: string | undefined, place: number): boolean =>
    unnamed.includes(place) || (makesRows && key !== undefined);
  return new CsvParser(part, part.file, Uint8Array.from(keys.map(isWanted), Number));
}

/** Goes on to the next row that is not blank, checks it against the header, and returns whether there was one. */
function nextRow(parser: CsvParser, { keys, unnamed }: CsvFile): boolean {
  do {
    if (!parser.next()) return false;
    // In a table of one column, "" is the only way to write an empty value.
  } while (parser.filled === 0 && !(parser.quoted && keys.length === 1));
  if (parser.count < keys.length || parser.filled > keys.length) {
    const cells = plural(parser.count < keys.length ? parser.count : parser.filled, 'cell');
    const cure = 'mend the row, and put quotes round any cell that holds the delimiter';
    throw parser.damage(`has ${cells}, but the table has ${plural(keys.length, 'column')}; ${cure}`);
  }
  for (let index = 0; index < unnamed.length; index++) {
    if (parser.cells[unnamed[index]].trim() === '') continue;
    const cure = 'name the column, or if the header is a later line, say how many lie above it with { skip }';
    throw parser.damage(`has a value in column ${unnamed[index] + 1}, which has no name; ${cure}`);
  }
  return true;
}

function checkRows(part: Part<CsvFile>, inQuotes: boolean): boolean {
  const parser = parserFor(part, false);
  try {
    if (inQuotes) parser.next(true);
    while (nextRow(parser, part.file));
    return parser.overran;
  } finally {
    parser.close();
  }
}

function* rowsOf(
  parts: readonly Part<CsvFile>[],
  startsInQuotes: boolean,
): Generator<Record<string, string>, void> {
  for (const part of parts) {
    const { file } = part;
    const places = [...file.keys.keys()].filter((place) => file.keys[place] !== undefined);
    const keys = places.map((place) => file.keys[place] as string);
    // A copy of this has all the keys as its own, so that even __proto__ is a plain one.
    const blank = Object.fromEntries(keys.map((key) => [key, '']));
    const parser = parserFor(part, true);
    try {
      if (startsInQuotes && part === parts[0]) parser.next(true);
      while (nextRow(parser, file)) {
        const row = { ...blank };
        for (let index = 0; index < keys.length; index++) row[keys[index]] = parser.cells[places[index]];
        yield row;
      }
    } catch (error) {
      throw explained(file, error);
    } finally {
      parser.close();
    }
  }
}

function checkSameColumns(files: readonly CsvFile[]): void {
  const namesIn = ({ keys }: CsvFile): string[] => keys.filter((key) => key !== undefined).sort();
  const odd = files.find((file) => JSON.stringify(namesIn(file)) !== JSON.stringify(namesIn(files[0])));
  if (!odd) return;
  throw new FileError(
    odd.path,
    `it has the columns ${previewValue(namesIn(odd))}, but ${files[0].path} has ${previewValue(namesIn(files[0]))}; choose those to read with { columns }`,
  );
}

/**
 * This rank's share of the rows of CSV files, as objects whose keys are the header's names and whose values are
 * strings. It shares, checks and streams the files as {@link readLines} does. Blank rows are left out. A line
 * break within quotes becomes \n. A first column without a name has the key ''. Each file has its own header,
 * with the same columns in any order. All ranks call it.
 */
export function readCsv<const Column extends string = string>(
  comm: Comm,
  paths: Paths,
  options: CsvOptions<Column> = {},
): Iterable<Record<Column, string>> {
  checkComm(comm);
  comm.together(() => checkCsvOptions(options));
  const files = openFiles(comm, 'readCsv', paths, options, (file) => describeCsv(file, options));
  checkSameColumns(files);
  const { parts, startsInQuotes } = checkedParts(comm, files, checkRows);
  return { [Symbol.iterator]: () => rowsOf(parts, startsInQuotes) };
}
