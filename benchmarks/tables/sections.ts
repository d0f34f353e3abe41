/** Whole jobs of napmpi/data on two ranks, against one rank, mpi4py and the built-in sort. */
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { formatRoundBytes } from '#lib/format.js';
import { type Arena, ROOT, type Samples } from '../harness/arena.js';
import { printTable, ratio, withSpread } from '../harness/figures.js';
import { boundCommand } from '../harness/libraries.js';
import { writeSales, writeWords } from './inputs.js';

/** A round takes up to a minute. */
const MOST_ROUNDS = 5;
const RANK = [process.execPath, join(__dirname, 'rank.js')];

/** Each contender's seconds in each round. They must all give one result. */
function race(arena: Arena, contenders: readonly [ranks: number, ...program: string[]][]): Samples[] {
  const samples = contenders.map((): number[] => []);
  const results = new Set<string>();
  for (let round = 0; round < Math.min(MOST_ROUNDS, arena.wishes.rounds); round++) {
    contenders.forEach(([ranks, ...program], index) => {
      const { file, args, env } = boundCommand(arena.own[arena.python.mpi], ranks, program);
      const [, seconds, result] =
        /^answer (\S+) (\S+)$/m.exec(execFileSync(file, args, { env, encoding: 'utf8' })) ?? [];
      samples[index].push(Number(seconds));
      results.add(result);
    });
  }
  if (results.size > 1) throw new Error(`the results differ: ${[...results].join(', ')}`);
  return samples;
}

export function tables(arena: Arena): void {
  const { sizes: [bytes] = [1e9], calls } = arena.wishes;
  const path = join(arena.scratch, 'input');
  const python = [arena.python.file, '-B', join(ROOT, 'benchmarks', 'tables', 'rank.py')];
  const rows = [['', '1 rank', '2 ranks', 'mpi4py, 2 ranks', '1 rank / 2 ranks', '2 ranks / mpi4py']];
  for (const [job, title, write] of [
    ['words', 'word count', writeWords],
    ['sales', 'sums by key over a CSV', writeSales],
  ] as const) {
    if (calls && !calls.includes(job)) continue;
    write(path, bytes);
    const [one, two, peer] = race(arena, [
      [1, ...RANK, job, path],
      [2, ...RANK, job, path],
      [2, ...python, job, path],
    ]);
    rmSync(path);
    rows.push([
      title,
      ...[one, two, peer].map((each) => withSpread(each)),
      ratio(one, two),
      ratio(two, peer),
    ]);
  }
  printTable(`Seconds for a file of ${formatRoundBytes(bytes)} in the page cache`, rows);
}

export function sorting(arena: Arena): void {
  const count = String((arena.wishes.sizes?.[0] ?? 160e6) / 8);
  const [builtIn, two] = race(arena, [
    [1, ...RANK, 'builtInSort', count],
    [2, ...RANK, 'sort', count],
  ]);
  printTable(`Seconds to sort ${count} doubles`, [
    ['', 'TypedArray.prototype.sort', 'sort, 2 ranks', 'times as fast'],
    ['uniform', withSpread(builtIn), withSpread(two), ratio(builtIn, two)],
  ]);
}
