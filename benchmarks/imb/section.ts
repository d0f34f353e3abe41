/** Checks our C programs' times against the Intel MPI Benchmarks, on the library that brings them. */
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { median } from '#lib/statistics.js';
import { formatBytes } from '#lib/format.js';
import type { Arena } from '../harness/arena.js';
import { microseconds, printTable, Tally } from '../harness/figures.js';
import { PATIENCE_MS } from '../harness/job.js';
import { boundCommand, type Library } from '../harness/libraries.js';

const SIZES = [8, 4096, 2 ** 18, 2 ** 21];
const MOST_ROUNDS = 5;
/** `column` is that of the slowest rank's time. IMB gives half of a ping-pong. */
const CASES = [
  { name: 'Allreduce', program: 'allreduce', form: 'into', column: 3, factor: 1 },
  { name: 'Alltoall', program: 'collectives', form: 'alltoall', column: 3, factor: 1 },
  { name: 'PingPong', program: 'messages', form: 'pingpong', column: 2, factor: 2 },
];
/** As in our loops: doubles, and no barrier between calls. */
const IMB_FLAGS = [
  '-red_data_type',
  'double',
  '-sync',
  'off',
  '-iter',
  '5000,100',
  '-iter_policy',
  'dynamic',
];

const imbOf = ({ prefix = '/usr' }: Library): string => join(prefix, 'bin', 'IMB-MPI1');

/** The numbers in each row of the table that IMB prints for one benchmark. */
function runImb(library: Library, name: string, sizesFile: string): number[][] {
  const { file, args, env } = boundCommand(library, 2, [
    imbOf(library),
    name,
    '-msglen',
    sizesFile,
    ...IMB_FLAGS,
  ]);
  const lines = execFileSync(file, args, { env, encoding: 'utf8', timeout: PATIENCE_MS }).split('\n');
  return lines.filter((line) => /^\s*\d/.test(line)).map((line) => line.trim().split(/\s+/).map(Number));
}

export async function imb(arena: Arena): Promise<void> {
  const mpi = arena.libraries.find((library) => library.prefix && existsSync(imbOf(library)));
  if (!mpi) return console.log('\nNo --prefix has bin/IMB-MPI1, so the C times are not checked against it.');
  const sizes = arena.wishes.sizes ?? SIZES;
  const sizesFile = join(arena.scratch, 'imb-sizes');
  writeFileSync(sizesFile, `${sizes.join('\n')}\n`);
  const tally = new Tally('Our C against IMB-MPI1');
  const rows = [['', 'IMB-MPI1', 'our C', 'ratio']];
  for (const { name, program, form, column, factor } of CASES) {
    const times = sizes.map(() => ({ theirs: [] as number[], ours: [] as number[] }));
    for (let round = 0; round < Math.min(MOST_ROUNDS, arena.wishes.rounds); round++) {
      const table = runImb(mpi, name, sizesFile);
      for (const [index, bytes] of sizes.entries()) {
        const row = table.find(([length]) => length === bytes);
        if (!row) throw new Error(`IMB-MPI1 gave no time for ${name} of ${bytes} B`);
        const { c } = await arena.race({ c: { program, language: 'c', mpi, form, bytes } }, { rounds: 1 });
        times[index].theirs.push((row[column] * factor) / 1e6);
        times[index].ours.push(median(c));
      }
    }
    times.forEach(({ theirs, ours }, index) => {
      const label = `${name} ${formatBytes(sizes[index])}`;
      rows.push([label, microseconds(theirs), microseconds(ours), tally.add(label, ours, theirs)]);
    });
  }
  printTable(`Our C programs beside IMB-MPI1, on ${mpi.title}, 2 ranks`, rows);
  tally.print();
}
