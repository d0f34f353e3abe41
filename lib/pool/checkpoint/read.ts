/** Reads a checkpoint of any version from end to end. It takes no lock, so a sweep may be writing. */
import { refusal } from './errors.js';
import type { Header } from './header.js';
import type { Journal } from './journal.js';
import { type SavedResult, readResults } from './records.js';
import { readVersion1 } from './version-1.js';

/** Yields the results of one record at a time. */
export function* readAll(
  file: string,
  journal: Journal,
  { formatVersion }: Header,
): Generator<SavedResult[]> {
  for (const body of journal.records()) {
    if (formatVersion > 1) {
      yield readResults(journal, body);
      continue;
    }
    const bytes = journal.read(body.start, body.length);
    try {
      yield readVersion1(bytes);
    } catch {
      throw refusal(file, 'this version of Node cannot read it; use the one that wrote it, or a later one');
    }
  }
}
