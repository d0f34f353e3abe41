/** Allreduce against the libraries as they come. */
import { MPI_NAMES, type MpiName } from '#lib/binding/select.js';
import { formatBytes, formatNumber } from '#lib/format.js';
import { geometricMean, median } from '#lib/statistics.js';
import type { Arena, Contender, Language, Samples } from '../harness/arena.js';
import { microseconds, paired, printTable, ratio, withSpread } from '../harness/figures.js';
import type { Trial } from '../harness/trial.js';
import type { Options } from './rank.js';

const MIB = 2 ** 20;
export const SIZES = [8, 64, 512, 4096, 32768, 262144, 2 * MIB, 16 * MIB];

const entry = (language: Language, mpi: MpiName, trial: Trial<Options> & { ranks?: number }): Contender => ({
  program: 'allreduce',
  language,
  mpi,
  ...trial,
});

export async function sweep(arena: Arena, rewrite: boolean): Promise<void> {
  const rows = [
    [
      'size',
      'memcpy',
      'C Open MPI',
      'C MPICH',
      'mpi4py',
      'into',
      'into, MPICH',
      'bound',
      'into / faster C',
      'into / mpi4py',
    ],
  ];
  const ratios: Record<'into' | 'intoMpich' | 'bound', number[]> = { into: [], intoMpich: [], bound: [] };
  for (const bytes of arena.wishes.sizes ?? SIZES) {
    const trial: Trial<Options> = { form: 'into', bytes, rewrite };
    const times = await arena.race({
      copy: entry('c', 'openmpi', { ...trial, form: 'copy' }),
      openmpi: entry('c', 'openmpi', trial),
      into: entry('node', 'openmpi', trial),
      mpich: entry('c', 'mpich', trial),
      intoMpich: entry('node', 'mpich', trial),
      python: entry('python', arena.python.mpi, trial),
      bound: entry('node', 'openmpi', { ...trial, form: 'bound' }),
    });
    const fasterC = median(paired(times.openmpi, times.mpich)) < 1 ? times.openmpi : times.mpich;
    for (const name of ['into', 'intoMpich', 'bound'] as const)
      ratios[name].push(median(paired(times[name], fasterC)));
    const { copy, openmpi, mpich, python, into, intoMpich, bound } = times;
    const columns = [copy, openmpi, mpich, python, into, intoMpich, bound].map(microseconds);
    rows.push([formatBytes(bytes), ...columns, ratio(into, fasterC), ratio(into, python)]);
  }
  printTable(
    `Allreduce, float64 sum, 2 ranks, input ${rewrite ? 'rewritten before each call' : 'unchanged'}`,
    rows,
  );
  const [into, intoMpich, bound] = Object.values(ratios).map((values) => geometricMean(values).toFixed(2));
  console.log(
    `Geometric mean against the faster C: into ${into}; into on MPICH ${intoMpich}; bound ${bound}`,
  );
}

export async function smallest(arena: Arena): Promise<void> {
  const trial: Trial<Options> = { form: 'into', bytes: 8 };
  const times = await arena.race({
    'cache line, there and back': entry('c', 'openmpi', { ...trial, form: 'cacheline' }),
    'C Open MPI': entry('c', 'openmpi', trial),
    mpi4py: entry('python', arena.python.mpi, trial),
    into: entry('node', 'openmpi', trial),
    scalar: entry('node', 'openmpi', { ...trial, form: 'scalar' }),
    bound: entry('node', 'openmpi', { ...trial, form: 'bound' }),
  });
  const rows = Object.entries(times).map(([name, own]) => [
    name,
    microseconds(own),
    ratio(own, times['C Open MPI']),
    ratio(own, times.mpi4py),
  ]);
  printTable('8 B, 2 ranks, beside the limit', [['', 'time', '/ C Open MPI', '/ mpi4py'], ...rows]);
}

export async function overheads(arena: Arena): Promise<void> {
  const library = [['', 'C', 'C, funneled', 'napmpi', 'ns added to C', 'to C, funneled']];
  const added = (ours: Samples, theirs: Samples): string =>
    withSpread(
      paired(ours, theirs, (a, b) => (a - b) * 1e9),
      0,
    );
  for (const mpi of MPI_NAMES) {
    const { c, funneled, node } = await arena.race({
      c: entry('c', mpi, { form: 'into', bytes: 8 }),
      funneled: entry('c funneled', mpi, { form: 'into', bytes: 8 }),
      node: entry('node', mpi, { form: 'bound', bytes: 8, options: { algorithm: 'mpi' } }),
    });
    library.push([mpi, ...[c, funneled, node].map(microseconds), added(node, c), added(node, funneled)]);
  }
  printTable("Algorithm 'mpi' through allreduceInit, 8 B, 2 ranks", library);

  const ts = [['size', 'mpi4py', 'ts rd', 'ratio']];
  for (const bytes of SIZES.slice(0, 3)) {
    const { python, node } = await arena.race({
      python: entry('python', arena.python.mpi, { form: 'into', bytes }),
      node: entry('node', arena.python.mpi, {
        form: 'into',
        bytes,
        options: { algorithm: 'rd', engine: 'ts' },
      }),
    });
    ts.push([formatBytes(bytes), microseconds(python), microseconds(node), ratio(node, python)]);
  }
  printTable("The ts engine's rd, 2 ranks", ts);
}

export async function types(arena: Arena): Promise<void> {
  const kinds = (['float64', 'float32', 'int32'] as const).flatMap((type) =>
    (['sum', 'min', 'max'] as const).map((op) => ({ type, op })),
  );
  const names = kinds.map(({ type, op }) => `${type} ${op}`);
  const rows = [['size', ...names.slice(1)]];
  for (const bytes of arena.wishes.sizes ?? SIZES) {
    const contenders = kinds.map(
      (kind, index) =>
        [names[index], entry('node', 'openmpi', { form: 'into', bytes, options: kind })] as const,
    );
    const [base, ...others] = Object.values<Samples>(await arena.race(Object.fromEntries(contenders)));
    rows.push([formatBytes(bytes), ...others.map((times) => median(paired(times, base)).toFixed(2))]);
  }
  printTable('Other types and ops, over float64 sum of the same bytes, 2 ranks', rows);
}

export async function large(arena: Arena): Promise<void> {
  const rows = [['', '16 MiB', '160 MiB', 'ratio per byte']];
  for (const [name, language, form] of [
    ['into', 'node', 'into'],
    ['memcpy', 'c', 'copy'],
  ] as const) {
    const { small, big } = await arena.race({
      small: entry(language, 'openmpi', { form, bytes: 16 * MIB }),
      big: entry(language, 'openmpi', { form, bytes: 160 * MIB }),
    });
    rows.push([
      name,
      microseconds(small),
      microseconds(big),
      withSpread(paired(big, small, (a, b) => a / b / 10)),
    ]);
    if (form === 'copy')
      rows.push([
        'memcpy, GB/s per rank',
        ...[16 / median(small), 160 / median(big)].map((rate) => formatNumber((rate * MIB) / 1e9)),
      ]);
  }
  printTable('Long vectors, 2 ranks', rows);
}

export async function oversubscribed(arena: Arena): Promise<void> {
  const rows = [['', 'C', 'into', 'ratio']];
  for (const mpi of MPI_NAMES) {
    const trial = { form: 'into', bytes: 8, ranks: 32 } as const;
    // MPICH spins, so that a call takes a good part of a second.
    const rounds = mpi === 'mpich' ? Math.min(3, arena.wishes.rounds) : undefined;
    const { c, node } = await arena.race(
      { c: entry('c', mpi, trial), node: entry('node', mpi, trial) },
      { rounds },
    );
    rows.push([mpi, microseconds(c), microseconds(node), withSpread(paired(node, c), 3)]);
    await arena.endJobs();
  }
  printTable('8 B, 32 ranks', rows);
}
