import { checkWritable, isSamePlace, isStandardOutput, writeJson, writeText } from '../files/index.js';
import { formatCsv } from './results/csv.js';
import type { Results } from './results/types.js';
import { formatResults } from './table.js';

/** The files that results go to. */
export interface Outputs {
  json?: string;
  csv?: string;
}

export function checkOutputs({ json, csv }: Outputs): void {
  if (isSamePlace(json, csv)) throw new Error(`--json and --csv both name ${json}; give two files`);
  for (const file of [json, csv]) if (file !== undefined) checkWritable(file);
}

/** Prints the table, unless a file takes its place on standard output, and writes the files. */
export function writeOutputs(results: Results, { json, csv }: Outputs): void {
  if (![json, csv].some(isStandardOutput)) console.log(formatResults(results));
  else if (!isStandardOutput(json)) results.notes.forEach((note) => console.error(note));
  try {
    if (json !== undefined) writeJson(json, results);
  } finally {
    if (csv !== undefined) writeText(csv, formatCsv(results));
  }
}
