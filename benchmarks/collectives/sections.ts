/** Twelve everyday collectives against C and mpi4py. */
import { median } from '#lib/statistics.js';
import type { MpiName } from '#lib/binding/select.js';
import { formatBytes } from '#lib/format.js';
import type { Arena, Contender, Language, Samples } from '../harness/arena.js';
import { fastest, microseconds, printTable, Tally } from '../harness/figures.js';
import type { Trial } from '../harness/trial.js';

const CALLS = [
  'barrier',
  'bcast',
  'reduce',
  'gather',
  'scatter',
  'allgather',
  'allgatherv',
  'alltoall',
  'alltoallv',
  'reduceScatter',
  'allreduce',
  'iallreduce',
];
const SIZES = [8, 4096, 2 ** 20];
/** In elements. A long array starts 16 bytes into a page, so the last is at a page's edge. */
const STARTS = [0, 1, 6, 126, 510];
/** With many ranks to a core, long blocks take tenths of a second a call, and their times hardly vary. */
const LONG = { bytes: 2 ** 18, rounds: 3 };

function trialsOf({ wishes: { sizes = SIZES, calls = CALLS } }: Arena): Trial[] {
  return sizes.flatMap((bytes, index) =>
    CALLS.filter((form) => calls.includes(form) && (form !== 'barrier' || index === 0)).map((form) => ({
      form,
      bytes,
    })),
  );
}

function nameOf({ form, bytes }: Trial): string {
  return form === 'barrier' ? form : `${form} ${formatBytes(bytes)}`;
}

async function table(arena: Arena, ranks: number, mpis: readonly MpiName[]): Promise<void> {
  const { own, python, wishes } = arena;
  const peer = mpis.length > 1 ? 'the faster C' : 'C';
  const [toC, toPython] = [new Tally(`Against ${peer}`), new Tally('Against mpi4py')];
  const titles = (who: string): string[] => mpis.map((mpi) => `${who}, ${own[mpi].title}`);
  const rows = [['', ...titles('C'), ...titles('napmpi'), 'mpi4py', `/ ${peer}`, '/ mpi4py']];
  const namesOf = (language: Language): string[] => mpis.map((mpi) => `${language} ${mpi}`);
  for (const trial of trialsOf(arena)) {
    const entry = (language: Language, mpi: MpiName): [string, Contender] => [
      `${language} ${mpi}`,
      { program: 'collectives', language, mpi, ranks, ...trial },
    ];
    const entries = mpis.flatMap((mpi) => [entry('c', mpi), entry('node', mpi)]);
    if (mpis.includes(python.mpi)) entries.push(entry('python', python.mpi));
    const rounds = ranks > 2 && trial.bytes >= LONG.bytes ? Math.min(LONG.rounds, wishes.rounds) : undefined;
    const times = await arena.race(Object.fromEntries(entries), { rounds });
    const [c, node] = (['c', 'node'] as const).map((language) => times[fastest(times, namesOf(language))]);
    const mpi4py = times[`python ${python.mpi}`];
    rows.push([
      nameOf(trial),
      ...[...namesOf('c'), ...namesOf('node')].map((name) => microseconds(times[name])),
      mpi4py ? microseconds(mpi4py) : '-',
      toC.add(nameOf(trial), node, c),
      mpi4py ? toPython.add(nameOf(trial), node, mpi4py) : '-',
    ]);
  }
  printTable(
    `Collectives on ${ranks} ranks${mpis.length > 1 ? '; ratios take each side on its faster MPI' : ''}`,
    rows,
  );
  toC.print();
  toPython.print();
}

/** Where in a page an array starts is up to malloc, and some copy instructions are slow at some distances. */
export async function starts(arena: Arena): Promise<void> {
  const tally = new Tally('The slowest start over the fastest');
  const rows = [['', ...STARTS.map((start) => `+${8 * start} B`), 'slowest / fastest']];
  for (const trial of trialsOf(arena).filter(({ bytes }) => bytes > 8)) {
    const work = { program: 'collectives', language: 'node', mpi: 'openmpi', ...trial } as const;
    const race = Object.fromEntries(STARTS.map((start) => [start, { ...work, options: { start } }]));
    const times = Object.values<Samples>(await arena.race(race));
    const sorted = times.toSorted((a, b) => median(a) - median(b));
    const cell = tally.add(nameOf(trial), sorted[sorted.length - 1], sorted[0]);
    rows.push([nameOf(trial), ...times.map(microseconds), cell]);
  }
  printTable('The same call on arrays that start elsewhere, 2 ranks', rows);
  tally.print();
}

export const onTwoRanks = (arena: Arena): Promise<void> => table(arena, 2, ['openmpi', 'mpich']);

/** MPICH spins where ranks outnumber cores, and is then no peer. */
export const onSixteenRanks = (arena: Arena): Promise<void> => table(arena, 16, ['openmpi']);
