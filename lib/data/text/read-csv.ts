import { FileError } from '../../files/error.js';
import { plural } from '../../format.js';
import type { Comm } from '../../index.js';
import { show } from '../arguments.js';
import { onAllRanks } from '../on-all-ranks.js';
import { type CsvFile, type CsvOptions, checkCsvOptions, describeCsv } from './csv-header.js';
import { CsvParser } from './csv-parser.js';
import {
  type Fault,
  type Part,
  type Paths,
  explained,
  faultOf,
  openFiles,
  partsOf,
  throwOnAll,
} from './parts.js';

/** How a rank's parts end, on one guess of whether they start within quotes. */
interface Check {
  readonly endsInQuotes: boolean;
  readonly fault?: Fault;
}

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

/** Only the first of a rank's parts can start within a file, and so within quotes. */
function checkRows(parts: readonly Part<CsvFile>[], startsInQuotes: boolean): Check {
  let endsInQuotes = startsInQuotes;
  for (const part of parts) {
    const parser = parserFor(part, false);
    const fault = faultOf(part.file, () => {
      if (startsInQuotes && part === parts[0]) parser.next(true);
      while (nextRow(parser, part.file));
    });
    parser.close();
    endsInQuotes = parser.overran;
    if (fault) return { endsInQuotes, fault };
  }
  return { endsInQuotes };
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
    `it has the columns ${show(namesIn(odd))}, but ${files[0].path} has ${show(namesIn(files[0]))}; choose those to read with { columns }`,
  );
}

/**
 * Collective. Throws the first fault in the files, or returns whether this rank's first line lies within quotes.
 * A rank cannot tell that from its own bytes. So each checks its rows as if it did not, and only if some rank
 * then ends within quotes do they check the other case too. Rank 0's case is known, and settles the next one's.
 */
function settleQuotes(comm: Comm, parts: readonly Part<CsvFile>[]): boolean {
  const checkAll = (inQuotes: boolean): Check[] =>
    comm.allgatherValue(onAllRanks(comm, () => checkRows(parts, inQuotes)));
  const outside = checkAll(false);
  let inside: Check[] | undefined;
  let [inQuotes, own] = [false, false];
  for (let rank = 0; rank < comm.size; rank++) {
    if (rank === comm.rank) own = inQuotes;
    const check: Check = (inQuotes ? (inside ??= checkAll(true)) : outside)[rank];
    if (check.fault) throwOnAll(comm, check.fault);
    inQuotes = check.endsInQuotes;
  }
  return own;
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
  onAllRanks(comm, () => checkCsvOptions(options));
  const files = openFiles(comm, 'readCsv', paths, options, (file) => describeCsv(file, options));
  checkSameColumns(files);
  const parts = onAllRanks(comm, () => partsOf(files, comm));
  const startsInQuotes = settleQuotes(comm, parts);
  return { [Symbol.iterator]: () => rowsOf(parts, startsInQuotes) };
}
