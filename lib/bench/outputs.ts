import { resolve } from 'node:path';
import { checkWritable, isStandardOutput, writeJson, writeText } from '../files/index.js';
import { formatCsv } from './results/csv.js';
import type { Results } from './results/types.js';
import { formatResults } from './table.js';

/** The files that results go to. */
export interface Outputs {
  json?: string;
  csv?: string;
}

export function checkOutputs({ json, csv }: Outputs): void {
  const files = [json, csv].filter((file) => file !== undefined);
  const targets = new Set(files.map((file) => (isStandardOutput(file) ? '-' : resolve(file))));
  if (targets.size < files.length) throw new Error(`--json and --csv both name ${json}; give two files`);
  files.forEach(checkWritable);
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
