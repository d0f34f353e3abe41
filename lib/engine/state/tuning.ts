/** What `napmpi tune` measured. tuning-file.ts reads and writes it. */
import type { Pick } from '../../plan/collectives/descriptor.js';
import type { AnyCollectiveName } from '../../plan/collectives/list.js';
import type { Layout } from '../../plan/layout.js';

/** What `napmpi tune` writes, and NAPMPI_TUNING names. You may edit it. A fault makes `init()` throw, naming the field. */
export interface TuningFile {
  readonly formatVersion: 1;
  readonly tables: readonly TuningTable[];
}

/** An `algorithm`, and its `radix` if it takes one. A call takes the row of the nearest size within a factor of eight. */
export interface TuningRow extends Pick {
  /** Those of one block. A collective without data has one row, with 0. */
  readonly bytes: number;
}

/**
 * The best choices for one collective. They apply on the `native` engine, to communicators with these numbers.
 * Those of a neighbour collective are timed on a torus, and apply to grids but not to other graphs.
 */
export interface TuningTable {
  readonly collective: AnyCollectiveName;
  readonly ranks: number;
  readonly nodes: number;
  /** Sockets of all nodes together. */
  readonly sockets: number;
  readonly rows: readonly TuningRow[];
}

export function shapeOf(layout: Layout): { ranks: number; nodes: number; sockets: number } {
  return { ranks: layout.size, nodes: layout.nodeCount, sockets: layout.sockets.groups.length };
}

export function sameCase(a: Omit<TuningTable, 'rows'>, b: Omit<TuningTable, 'rows'>): boolean {
  return (
    a.collective === b.collective && a.ranks === b.ranks && a.nodes === b.nodes && a.sockets === b.sockets
  );
}

function rowsFor(
  tables: readonly TuningTable[],
  collective: AnyCollectiveName,
  layout: Layout,
): readonly TuningRow[] {
  return tables.find((table) => sameCase(table, { collective, ...shapeOf(layout) }))?.rows ?? [];
}

/** That of the first row with this algorithm. */
export function tunedRadix(
  tables: readonly TuningTable[],
  collective: AnyCollectiveName,
  algorithm: string,
  layout: Layout,
): number | undefined {
  return rowsFor(tables, collective, layout).find((row) => row.algorithm === algorithm)?.radix;
}

/** A row says nothing of sizes that are further from it than this factor. */
const REACH = 8;

/** The choice at the nearest measured size, if this layout's shape was tuned. */
export function tunedPick(
  tables: readonly TuningTable[],
  collective: AnyCollectiveName,
  bytes: number,
  layout: Layout,
): Pick | undefined {
  const distance = (row: TuningRow): number =>
    row.bytes === 0 ? 1 : Math.max(row.bytes / bytes, bytes / row.bytes);
  const rows = rowsFor(tables, collective, layout);
  const nearest = rows.filter((row) => distance(row) <= REACH).sort((a, b) => distance(a) - distance(b))[0];
  return nearest && { algorithm: nearest.algorithm, radix: nearest.radix };
}
