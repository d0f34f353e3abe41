import { FileError } from './error.js';
import { ParsedValue } from './parsed-value.js';
import { readText } from './text.js';
import { writeText } from './write.js';

/** Reads a JSON object whose `formatVersion` is at most the given one. */
export function readJson(file: string, formatVersion: number): ParsedValue {
  return parseJson(readText(file), file, formatVersion);
}

/** As {@link readJson}, for text that is already decoded. */
export function parseJson(text: string, file: string, formatVersion: number): ParsedValue {
  if (text.trim() === '') throw new FileError(file, 'is empty; it should hold a JSON object');
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    const problem = describeSyntaxError(text, (cause as Error).message);
    throw new FileError(file, `${problem}; check its commas, quotes and brackets`, { cause });
  }
  const root = new ParsedValue(value, file);
  checkFormatVersion(root.get('formatVersion'), formatVersion);
  return root;
}

function describeSyntaxError(text: string, message: string): string {
  const position = /at position (\d+)/.exec(message)?.[1];
  const place = position ? ` at line ${text.slice(0, Number(position)).split('\n').length}` : '';
  const reason = message.replace(/( in JSON)? at position .*| is not valid JSON$/, '').replace(/\s+/g, ' ');
  return `is not valid JSON${place} (${reason})`;
}

/** Refuses a file without a version, or from a later napmpi. */
export function checkFormatVersion(field: ParsedValue, newest: number): void {
  if (!field.optional()) field.fail(`is missing; if this is a napmpi file, set it to ${newest}`);
  const version = field.integer({ min: 1 });
  if (version > newest) field.fail(`is ${version}, but this napmpi reads up to ${newest}; upgrade napmpi`);
}

/** Writes indented JSON through {@link writeText}. */
export function writeJson<T extends { formatVersion: number }>(file: string, content: T): void {
  writeText(file, `${JSON.stringify(content, null, 2)}\n`);
}
