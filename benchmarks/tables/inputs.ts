/** Writes the files to count. They repeat a block of random lines, which is far larger than a cache. */
import { appendFileSync, writeFileSync } from 'node:fs';

const BLOCK_BYTES = 2 ** 25;

/** Marsaglia's xorshift, so that every run has the same input. The prime divisor fills all bits of a double. */
export function uniform(seed: number): () => number {
  const state = Uint32Array.of(seed);
  return () => {
    state[0] ^= state[0] << 13;
    state[0] ^= state[0] >>> 17;
    state[0] ^= state[0] << 5;
    return state[0] / 4294967311;
  };
}

const random = uniform(1);
const below = (limit: number): number => Math.floor(random() * limit);
const wordOf = (length: number): string =>
  String.fromCharCode(...Array.from({ length }, () => 97 + below(26)));

function write(path: string, bytes: number, header: string, line: () => string): void {
  const lines: string[] = [];
  for (let length = 0; length < Math.min(bytes, BLOCK_BYTES); length += lines[lines.length - 1].length)
    lines.push(`${line()}\n`);
  const block = Buffer.from(lines.join(''));
  writeFileSync(path, header);
  for (let written = 0; written < bytes; written += block.length) appendFileSync(path, block);
}

/** Lines of twelve words from 50,000, whose frequencies follow Zipf's law. */
export function writeWords(path: string, bytes: number): void {
  const words = Array.from({ length: 50_000 }, () => wordOf(3 + below(7)));
  const pick = (): string => words[Math.floor(words.length ** random()) - 1];
  write(path, bytes, '', () => Array.from({ length: 12 }, pick).join(' '));
}

/** Sales in 1,000 shops. One note in ten is in quotes. */
export function writeSales(path: string, bytes: number): void {
  const shops = Array.from({ length: 1000 }, () => wordOf(8));
  const note = (): string => (below(10) === 0 ? `"${wordOf(8)}, ${wordOf(9)}"` : wordOf(18));
  const row = (): unknown[] => [
    below(1e9),
    `2024-0${1 + below(9)}-1${below(9)}`,
    shops[below(1000)],
    below(1e4),
    note(),
  ];
  write(path, bytes, 'id,date,shop,cents,note\n', () => row().join());
}
