// The engine loads this for tuning tables, so nothing here imports a third-party library.
export { FileError } from './error.js';
export { type Bounds, ParsedValue } from './parsed-value.js';
export { checkFormatVersion, parseJson, readJson, writeJson } from './json.js';
export { decodeText, MAX_FILE_BYTES, readText } from './text.js';
export { checkWritable, isSamePlace, isStandardOutput, writeText } from './write.js';
