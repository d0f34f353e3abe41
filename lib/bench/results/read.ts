import { checkFormatVersion, type ParsedValue, FileError, parseJson, readText } from '../../files/index.js';
import { parseCsv } from './csv.js';
import { findDescriptor, type Origin, type Result, RESULTS_VERSION } from './types.js';

/** A result with all that its file says about it. */
export type SavedResult = Result & Origin;

const COUNT = { min: 1 };

/** Reads the results of `napmpi bench`. The content, not the name, tells JSON from CSV. */
export function readResults(file: string): SavedResult[] {
  const text = readText(file);
  // An empty file does not show what it was meant to be.
  if (text.trim() === '')
    throw new FileError(
      file,
      "is empty; run 'napmpi bench' again, or 'napmpi run --trace' if it was to be a trace",
    );
  const results = /^\s*([{[]|\/[/*])/.test(text) ? fromJson(text, file) : fromCsv(text, file);
  if (results.length === 0) throw new FileError(file, "holds no results; run 'napmpi bench' again");
  return results;
}

function fromJson(text: string, file: string): SavedResult[] {
  const root = parseJson(text, file, RESULTS_VERSION);
  return root
    .get('results')
    .items()
    .map((row) => toResult(row, root));
}

function fromCsv(text: string, file: string): SavedResult[] {
  return parseCsv(text, file).map((row) => {
    if (!row.get('engine').optional()) row.fail('has no engine, so it is not a result; mend or remove it');
    checkFormatVersion(row.get('formatVersion'), RESULTS_VERSION);
    return toResult(row, row);
  });
}

// Unknown names pass, since they are only labels here.
function toName(field: ParsedValue): string {
  return field.keyword() || field.fail('is empty; fill it in');
}

function toResult(row: ParsedValue, whole: ParsedValue): SavedResult {
  const inherited = (key: string): ParsedValue => row.get(key).optional() ?? whole.get(key);
  const ranks = inherited('ranks').integer(COUNT);
  const nodes = inherited('nodes').integer({ min: 1, max: ranks });
  const medianUs = row.get('medianUs').number({ above: 0 });
  const collective = toName(row.get('collective'));
  const descriptor = findDescriptor(collective);
  return {
    algorithm: toName(row.get('algorithm')),
    engine: toName(row.get('engine')),
    radix: row.get('radix').optional()?.integer({ min: 2 }),
    bytes: row.get('bytes').integer(descriptor?.withoutData ? { min: 0, max: 0 } : COUNT),
    medianUs,
    lowUs: row.get('lowUs').optional()?.number({ above: 0, max: medianUs }),
    highUs: row.get('highUs').optional()?.number({ min: medianUs }),
    minUs: row.get('minUs').optional()?.number({ above: 0, max: medianUs }) ?? medianUs,
    maxUs: row.get('maxUs').optional()?.number({ min: medianUs }) ?? medianUs,
    speedup: row.get('speedup').optional()?.number({ above: 0 }),
    runs: row.get('runs').optional()?.integer(COUNT),
    callsPerRun: row.get('callsPerRun').optional()?.integer(COUNT),
    chosen: row.get('chosen').optional()?.keyword() || undefined,
    interNodeMessages: row.get('interNodeMessages').optional()?.integer({ min: 0 }),
    collective: descriptor?.name ?? collective,
    type: toName(row.get('type')),
    op: row.get('op').optional()?.keyword() || undefined,
    ranks,
    nodes,
    ppn: row.get('ppn').integer({ min: 1, max: ranks }),
    sockets: row.get('sockets').optional()?.integer(COUNT),
    virtual: row.get('virtual').boolean(),
    library: inherited('library').label(),
    emulated: inherited('emulated').optional()?.label(),
  };
}
