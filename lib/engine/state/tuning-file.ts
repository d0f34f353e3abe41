import { type ParsedValue, readJson, writeJson } from '../../files/index.js';
import type { Descriptor } from '../../plan/collectives/descriptor.js';
import { type AnyCollectiveName, ALL_COLLECTIVES } from '../../plan/collectives/list.js';
import type { TuningFile, TuningRow, TuningTable } from './tuning.js';

const FORMAT_VERSION = 1;

function readRow(row: ParsedValue, { algorithms, withoutData }: Descriptor): TuningRow {
  row.only(['bytes', 'algorithm', 'radix']);
  const algorithm = row.get('algorithm').choice(Object.keys(algorithms));
  const radix = row.get('radix').optional()?.integer({ min: 2 });
  if (radix !== undefined && !algorithms[algorithm].defaultRadix) {
    row.get('radix').fail(`does not apply to ${algorithm}; remove it`);
  }
  return { bytes: row.get('bytes').integer(withoutData ? { min: 0, max: 0 } : { min: 1 }), algorithm, radix };
}

export function readTuning(file: string): TuningTable[] {
  return readJson(file, FORMAT_VERSION)
    .get('tables')
    .items()
    .map((table) => {
      const collective = table.get('collective').choice(Object.keys(ALL_COLLECTIVES) as AnyCollectiveName[]);
      const count = (name: string): number => table.get(name).integer({ min: 1 });
      const rows = table
        .get('rows')
        .items()
        .map((row) => readRow(row, ALL_COLLECTIVES[collective]));
      return { collective, ranks: count('ranks'), nodes: count('nodes'), sockets: count('sockets'), rows };
    });
}

export function writeTuning(file: string, tables: readonly TuningTable[]): void {
  const stored = tables.map(({ rows, ...shape }) => ({
    ...shape,
    rows: rows.map(({ bytes, algorithm, radix }) => ({ bytes, algorithm, radix })),
  }));
  writeJson<TuningFile>(file, { formatVersion: FORMAT_VERSION, tables: stored });
}
