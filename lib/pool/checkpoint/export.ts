/** Saved results as JSON lines or CSV. */
import { types } from 'node:util';
import { unparse } from 'papaparse';
import type { SavedResult } from './records.js';

/** Gives the results from the start, each time that it is called. */
export type ResultSource = () => Iterable<SavedResult[]>;

/** As text, a larger array would not fit into a string. */
const LARGEST_ARRAY_BYTES = 2 ** 27;
const LEFT_OUT = '(left out: circular, too deep or too large for JSON)';

/** What JSON lacks becomes a string or an array, so that nothing turns into null or {} without a word. */
function toJsonValue(this: unknown, key: string, converted: unknown): unknown {
  const value = (this as Record<string, unknown>)[key];
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value);
  if (typeof value !== 'object' || value === null) return converted;
  if ((ArrayBuffer.isView(value) || types.isArrayBuffer(value)) && value.byteLength > LARGEST_ARRAY_BYTES)
    throw new RangeError('it is too large');
  if (types.isMap(value) || types.isSet(value) || types.isTypedArray(value)) return [...value];
  if (types.isDataView(value)) return [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)];
  if (types.isArrayBuffer(value)) return [...new Uint8Array(value)];
  if (value instanceof Error) return { ...value, name: value.name, message: value.message };
  return types.isRegExp(value) || value instanceof URLSearchParams ? String(value) : converted;
}

export class Exporter {
  /** How many values JSON could not hold. */
  leftOut = 0;

  constructor(private readonly source: ResultSource) {}

  *jsonLines(): Generator<string> {
    const line = ({ index, input, result }: SavedResult): string =>
      `{"index":${index},${input === undefined ? '' : `"input":${this.toJson(input)},`}"result":${this.toJson(result)}}\n`;
    for (const results of this.source()) yield results.map(line).join('');
  }

  /** The fields of an input or result get columns of their own, such as `result.energy`. */
  *csv(): Generator<string> {
    const names = new Set(['index']);
    for (const results of this.source())
      for (const saved of results) for (const name of cellsOf(saved).keys()) names.add(name);
    const columns = ['index', 'input', 'result'].flatMap((kind) =>
      [...names].filter((name) => name.startsWith(kind)),
    );
    // A spreadsheet would run text that begins with = as a formula.
    const format = (rows: unknown[][]): string =>
      `${unparse(rows, { newline: '\n', escapeFormulae: /^[=+\-@\t\r]/ })}\n`;
    yield format([columns]);
    for (const results of this.source()) {
      if (results.length > 0)
        yield format(
          results.map(cellsOf).map((cells) => columns.map((name) => this.toCell(cells.get(name)))),
        );
    }
  }

  private toCell(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const json = this.toJson(value);
    return json.startsWith('"') ? JSON.parse(json) : json;
  }

  private toJson(value: unknown): string {
    try {
      return JSON.stringify(value ?? null, toJsonValue);
    } catch {
      this.leftOut++;
      return JSON.stringify(LEFT_OUT);
    }
  }
}

function cellsOf({ index, input, result }: SavedResult): Map<string, unknown> {
  const cells = new Map<string, unknown>().set('index', index);
  for (const [name, value] of Object.entries({ input, result })) {
    if (value === undefined) continue;
    if (value === null || Object.getPrototypeOf(value) !== Object.prototype) cells.set(name, value);
    else for (const [key, field] of Object.entries(value)) cells.set(`${name}.${key}`, field);
  }
  return cells;
}
