/** The task pool beside mpi4py.futures and Piscina. Each round starts a job for each, one after another. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { median } from '#lib/statistics.js';
import { type Arena, ROOT, type Samples } from '../harness/arena.js';
import { paired, printTable, ratio, withSpread } from '../harness/figures.js';
import { boundCommand } from '../harness/libraries.js';
import type { Costs } from './costs.js';
import type { Replacement } from './replacement.js';
import type { Trial } from './trials.js';

/** `children` is napmpi with its tasks as a module. */
const CONTENDERS = ['napmpi', 'children', 'mpi4py', 'Piscina'] as const;
type Contender = (typeof CONTENDERS)[number];

/** Whole jobs are slow to repeat. */
const MOST_ROUNDS = 5;
const CHUNKS = [1000, 10_000, 100_000];

function launch<T>({ own, python }: Arena, ranks: number, program: string[]): T {
  const { file, args, env } = boundCommand(own[python.mpi], ranks, program);
  return JSON.parse(execFileSync(file, args, { env, encoding: 'utf8' })) as T;
}

function runJob(arena: Arena, contender: Contender, workers: number, trials: Trial[]): number[] {
  if (trials.length === 0) return [];
  const order = JSON.stringify(trials);
  if (contender === 'Piscina') {
    const args = [join(__dirname, 'piscina.js'), order, String(workers)];
    return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })) as number[];
  }
  const python = [
    arena.python.file,
    '-B',
    '-m',
    'mpi4py.futures',
    join(ROOT, 'benchmarks', 'pool', 'rank.py'),
  ];
  const program = contender === 'mpi4py' ? python : [process.execPath, join(__dirname, 'rank.js')];
  return launch(arena, workers + 1, [...program, order, contender]);
}

/** For each contender and each of its trials, the figures of all rounds. */
function race(
  arena: Arena,
  workers: number,
  trials: Record<Contender, Trial[]>,
): Record<Contender, Samples[]> {
  const rounds = Array.from({ length: Math.min(arena.wishes.rounds, MOST_ROUNDS) }, () =>
    CONTENDERS.map((contender) => runJob(arena, contender, workers, trials[contender])),
  );
  const [napmpi, children, mpi4py, Piscina] = CONTENDERS.map((contender, who) =>
    trials[contender].map((_, trial) => rounds.map((round) => round[who][trial])),
  );
  return { napmpi, children, mpi4py, Piscina };
}

export function rates(arena: Arena): void {
  const kinds = ['numbers', 'objects'] as const;
  const echo = (of: (typeof kinds)[number], count: number, chunk?: number): Trial => ({
    task: 'echo',
    of,
    count,
    chunk,
  });
  const many = { numbers: 600_000, objects: 100_000 };
  const { napmpi, children, mpi4py, Piscina } = race(arena, 1, {
    napmpi: kinds.map((of) => echo(of, many[of])),
    children: kinds.map((of) => echo(of, many[of] / 2)),
    mpi4py: kinds.flatMap((of) => [echo(of, 1000), ...CHUNKS.map((chunk) => echo(of, many[of], chunk))]),
    Piscina: kinds.map((of) => echo(of, 5000)),
  });
  const rows = kinds.flatMap((of, kind) => {
    const [plain, ...chunked] = mpi4py.slice(kind * (1 + CHUNKS.length)).slice(0, 1 + CHUNKS.length);
    const best = chunked.reduce((a, b) => (median(b) > median(a) ? b : a));
    const peers = {
      'napmpi/pool': napmpi[kind],
      'napmpi/pool, in children': children[kind],
      'mpi4py.futures, defaults': plain,
      [`mpi4py.futures, best chunksize (${CHUNKS[chunked.indexOf(best)]})`]: best,
      Piscina: Piscina[kind],
    };
    return Object.entries(peers).map(([name, theirs]) => [
      of,
      name,
      withSpread(
        theirs.map((rate) => rate / 1000),
        0,
      ),
      theirs === napmpi[kind] ? '' : withSpread(paired(napmpi[kind], theirs), 1),
      theirs === children[kind] ? '' : withSpread(paired(children[kind], theirs), 1),
    ]);
  });
  const head = ['inputs', '', 'thousand tasks/s', "napmpi's rate over it", "the children's"];
  printTable('Tasks that return their input, on 1 worker', [head, ...rows], 2);
}

export function busy(arena: Arena): void {
  const rows = [['workers', 'tasks of', ...CONTENDERS]];
  for (const [workers, task] of [
    [1, 'spin'],
    [8, 'block'],
  ] as const) {
    // Steps of 37 visit all lengths from 1 to 100 in a mixed order.
    const loads = {
      '1 ms': Array<number>(1500 * workers).fill(1),
      '1 to 100 ms': Array.from(
        { length: workers === 1 ? 20 : 40 * workers },
        (_, at) => 1 + ((37 * at) % 100),
      ),
    };
    const trials = Object.values(loads).map((ms) => ({ task, ms }));
    const shares = race(arena, workers, {
      napmpi: trials,
      children: trials,
      mpi4py: trials,
      Piscina: trials,
    });
    Object.keys(loads).forEach((load, at) => {
      const cells = CONTENDERS.map((name) =>
        withSpread(
          shares[name][at].map((share) => 100 * share),
          1,
        ),
      );
      rows.push([`${workers}, ${task === 'spin' ? 'computing' : 'sleeping'}`, load, ...cells]);
    });
  }
  printTable('Per cent of the time that workers spend in tasks', rows, 2);
}

export function table(arena: Arena): void {
  const trials: Trial[] = [{ task: 'echo', of: 'rows', count: 100_000 }];
  const seconds = race(arena, 1, { napmpi: trials, children: trials, mpi4py: trials, Piscina: [] });
  printTable('An array of 100,000 rows of three fields, to a worker and back', [
    ['', 'ms', "over mpi4py's"],
    ...(['napmpi', 'children', 'mpi4py'] as const).map((name) => [
      name,
      withSpread(
        seconds[name][0].map((each) => 1000 * each),
        0,
      ),
      name === 'mpi4py' ? '' : ratio(seconds[name][0], seconds.mpi4py[0]),
    ]),
  ]);
}

export function crash(arena: Arena): void {
  const program = [process.execPath, join(__dirname, 'replacement.js'), String(arena.wishes.rounds)];
  const { replaceMs, startMs } = launch<Replacement>(arena, 1, program);
  printTable(
    'A crashed child, ms',
    [
      ['from the crash to the next result', "Node's start-up", 'ratio'],
      [withSpread(replaceMs, 1), withSpread(startMs, 1), ratio(replaceMs, startMs)],
    ],
    0,
  );
}

export function costs(arena: Arena): void {
  const program = [
    process.execPath,
    '--expose-gc',
    join(__dirname, 'costs.js'),
    join(arena.scratch, 'checkpoint'),
  ];
  const jobs = Array.from({ length: Math.min(arena.wishes.rounds, MOST_ROUNDS) }, () =>
    launch<Costs>(arena, 2, program),
  );
  const cell = (figure: (costs: Costs) => number): string => withSpread(jobs.map(figure), 1);
  printTable('What the pool costs, on 1 worker', [
    ['', 'median (quartiles)'],
    ['one run after another, µs', cell((job) => job.runMicroseconds)],
    ['a task of a map with a checkpoint, µs', cell((job) => job.checkpointedMicroseconds)],
    ['arrays of 16 MiB, there and back, GB/s', cell((job) => job.arrayGigabytesPerSecond)],
    ['CPU of rank 0 in the first 3 s of idling, %', cell((job) => 100 * job.idle.manager)],
    ['CPU of a worker in the first 3 s of idling, %', cell((job) => 100 * job.idle.worker)],
  ]);
  printTable("Rank 0's memory in an endless stream, MiB", [
    ['after tasks', 'live heap', 'resident'],
    ...jobs[0].memory.map(({ tasks }, at) => [
      String(tasks),
      cell((job) => job.memory[at].heapMiB),
      cell((job) => job.memory[at].residentMiB),
    ]),
  ]);
}
