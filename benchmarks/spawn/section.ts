import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { faultsOf } from '#lib/binding/compat/index.js';
import { type MpiName, usableMpis } from '#lib/binding/select.js';
import { formatBytes } from '#lib/format.js';
import { unpinned } from '#lib/launch/same-conditions.js';
import { launchCommand } from '#lib/launch/command.js';
import type { Arena } from '../harness/arena.js';
import { microseconds, printTable, ratio, withSpread } from '../harness/figures.js';

const RANK = join(__dirname, 'rank.js');
const SIZES = [8, 4096, 2 ** 20];
const CHILDREN = 4;

function node(mpi: MpiName, args: readonly string[]): string {
  return execFileSync(process.execPath, args, { env: { ...process.env, NAPMPI_MPI: mpi }, encoding: 'utf8' });
}

/** The launcher binds no rank, since it binds no spawned one. Without ranks it runs with no launcher. */
function run(mpi: MpiName, ranks: number, words: () => readonly (string | number)[]): number[] {
  if (ranks === 0) return JSON.parse(node(mpi, [RANK, ...words().map(String)])) as number[];
  const { file, args, env } = launchCommand(ranks, [process.execPath, RANK], mpi);
  const options = { env: { ...unpinned(), ...env }, encoding: 'utf8' } as const;
  return JSON.parse(execFileSync(file, [...args, ...words().map(String)], options)) as number[];
}

function spawningMpis(): MpiName[] {
  const describe = `require(${JSON.stringify(require.resolve('napmpi'))}).libraryVersion()`;
  return usableMpis().filter((mpi) => !faultsOf(node(mpi, ['-p', describe])).cannotSpawn);
}

/** Allreduce on one rank merged with its children, beside a world of as many. Each round starts both jobs anew. */
export function merged(
  { wishes: { rounds, sizes = SIZES } }: Arena,
  counts: readonly number[] = [2, 4],
): void {
  const rows = spawningMpis().flatMap((mpi) =>
    counts.flatMap((ranks) => {
      const jobs = Array.from({ length: rounds }, () => [
        run(mpi, 1, () => ['merged', ranks, ...sizes]),
        run(mpi, ranks, () => ['world', ranks, ...sizes]),
      ]);
      return sizes.map((bytes, at) => {
        const [ours, world] = [0, 1].map((side) => jobs.map((round) => round[side][at]));
        return [
          `${mpi}, ${ranks} ranks, ${formatBytes(bytes)}`,
          microseconds(ours),
          microseconds(world),
          ratio(ours, world),
        ];
      });
    }),
  );
  printTable('Allreduce on a merged communicator', [['', 'merged, µs', 'world, µs', 'ratio'], ...rows]);
}

/** From the call of `spawn`, or from the start of mpiexec, until the new ranks have left a barrier. */
export function spawn({ wishes: { rounds } }: Arena): void {
  const rows = spawningMpis().map((mpi) => {
    const times = Array.from({ length: rounds }, () => [
      ...run(mpi, CHILDREN, () => ['start', CHILDREN, Number(process.hrtime.bigint()) / 1e9]),
      ...run(mpi, 1, () => ['spawn', CHILDREN]),
      ...run(mpi, 0, () => ['spawn', CHILDREN]),
    ]);
    const [launched, inJob, lone] = [0, 1, 2].map((column) => times.map((round) => round[column]));
    return [mpi, withSpread(launched), ratio(inJob, launched), ratio(lone, launched)];
  });
  printTable(`Starting ${CHILDREN} ranks`, [
    ['', 'mpiexec, s', 'spawn under mpiexec, ratio', 'spawn from plain node, ratio'],
    ...rows,
  ]);
}
