const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

/** A size in the largest unit that keeps it exact: 8 B, 32 KiB, 1.5 MiB, 5000 B. */
export function formatBytes(bytes: number): string {
  for (let power = BYTE_UNITS.length - 1; power > 0; power--) {
    const amount = bytes / 1024 ** power;
    if (amount >= 1 && Number.isInteger(amount * 4)) return `${amount} ${BYTE_UNITS[power]}`;
  }
  return `${bytes} B`;
}

/** Three significant digits, or all the whole ones: 0.175, 10.6, 4090. */
export function formatNumber(value: number): string {
  return Math.abs(value) >= 99.95 ? value.toFixed(0) : value.toPrecision(3);
}

/** A size to three digits: 8 B, 4.88 KiB. */
export function formatRoundBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), BYTE_UNITS.length - 1);
  return `${Number(formatNumber(bytes / 1024 ** power))} ${BYTE_UNITS[power]}`;
}

/** A time to three digits: 0.175 µs, 10.6 ms, 409 s. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds >= 999.5) return `${formatNumber(milliseconds / 1000)} s`;
  return milliseconds >= 0.9995
    ? `${formatNumber(milliseconds)} ms`
    : `${formatNumber(milliseconds * 1000)} µs`;
}

/** A count with its noun: 1 rank, 2 ranks. */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Rows as aligned text, with no final newline. The first `textColumns` align left, the rest right. */
export function formatTable(
  rows: readonly (readonly (string | number)[])[],
  textColumns: number = 1,
): string {
  const cells = rows.map((row) => row.map(String));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** Text as it must stand in HTML or SVG. */
export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
