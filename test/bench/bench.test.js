const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { readResults } = require('../../dist/bench/results/read.js');
const { readTuning } = require('../../dist/engine/state/tuning-file.js');
const { ALLGATHER_ALGORITHMS, ALLREDUCE_ALGORITHMS } = require('../../dist/plan/catalog.js');
const { ALL_COLLECTIVES } = require('../../dist/plan/collectives/list.js');
const { useScratch } = require('../files/scratch.js');
const { MPIS, launch } = require('../support/mpi.js');

const BENCH = require.resolve('../../bench.js');
const CLI = require.resolve('../../bin/napmpi.js');
const scratch = useScratch();
const toArgs = (flags) => ['--seconds', '0.2', ...flags.split(' ')];
const bench = (mpi, ranks, flags, { program = BENCH, env } = {}) =>
  launch(mpi, ranks, [program, ...toArgs(flags)], { env, cwd: scratch('.'), timeoutMs: 60_000 });
const benchAlone = (flags) =>
  spawnSync(process.execPath, [BENCH, ...toArgs(flags)], {
    cwd: scratch('.'),
    encoding: 'utf8',
    timeout: 60_000,
  });
const readJson = (name) => JSON.parse(fs.readFileSync(scratch(name), 'utf8'));

describe.each(MPIS)('on %s', (mpi) => {
  test('the default contenders run on the real node and on virtual ones', async () => {
    const job = await bench(mpi, 4, `--sizes 4KiB,8 --runs 2 --json ${mpi}/r.json --csv ${mpi}/r.csv`);
    expect(job).toMatchObject({ status: 0, stderr: expect.stringMatching(/\[ \d\d%\] 4 ranks, timing\n/) });
    expect(job.stdout).toMatch(
      /^Measured: .*4 ranks on 1 node.*2 virtual nodes of 2\n[^\n]*no network cost/ms,
    );

    const saved = readJson(`${mpi}/r.json`);
    expect(saved).toMatchObject({
      formatVersion: 1,
      ranks: 4,
      nodes: 1,
      library: expect.stringMatching(/MPI|MVAPICH/),
    });
    const contenders = 'mpi/native auto/native nap/native nap/ts smp/native smp/ts rd/native rd/ts'.split(
      ' ',
    );
    expect(saved.results.map((r) => `${r.bytes} ${r.nodes} ${r.algorithm}/${r.engine}`)).toEqual(
      ['8 1', '8 2', '4096 1', '4096 2'].flatMap((where) => contenders.map((name) => `${where} ${name}`)),
    );
    // On two nodes of two, one message does for each algorithm.
    const messages = saved.results.slice(0, 16).map((r) => r.interNodeMessages);
    expect(messages).toEqual([...Array(9).fill(undefined), ...Array(7).fill(1)]);
    expect(job.stdout).toMatch(/ messages\n +MPI_Allreduce .* -\n +auto \(native\) .* 1\n/);
    const [library, auto] = saved.results;
    expect(auto.speedup / (library.medianUs / auto.medianUs)).toBeCloseTo(1, 3);
    expect(ALLREDUCE_ALGORITHMS).toContain(auto.chosen);
    expect(readResults(scratch(`${mpi}/r.csv`))).toEqual(readResults(scratch(`${mpi}/r.json`)));
  });

  test.each([
    ['--sizes 2GiB', 'from 1 B to 1 GiB'],
    ['--ranks 2', 'run it without mpiexec'],
    ['--json .', 'it is a folder'],
    ['--collective allgather --sizes 1GiB', 'the limit for allgather on 3 ranks'],
  ])('%s gives one error before anything is timed', async (flags, message) => {
    const { status, stdout, stderr } = await bench(mpi, 3, flags);
    expect(stderr.split(message)).toHaveLength(2);
    expect(stdout + stderr).not.toContain('%]');
    expect(status).toBe(1);
  });
});

describe('options', () => {
  const mpi = MPIS.at(-1);

  test('every allreduce algorithm, with radices, sockets and uneven nodes', async () => {
    const flags =
      '--algorithms all --engines ts --radix default,3 --ppn 2 --sockets 2 --type int64 --op bxor';
    const job = await bench(mpi, 3, `${flags} --sizes 2400 --runs 1 --json -`, {
      env: { NAPMPI_EMULATED: '5 ms' },
    });
    const { results, emulated } = JSON.parse(job.stdout);
    expect(emulated).toBe('5 ms');
    expect([...new Set(results.map((r) => r.algorithm))]).toEqual(['mpi', 'auto', ...ALLREDUCE_ALGORITHMS]);
    expect(results.find((r) => r.radix === 3)).toMatchObject({
      algorithm: 'nap',
      nodes: 2,
      sockets: 2,
      op: 'bxor',
    });
  });

  test('every algorithm of every collective passes its check, and is timed', async () => {
    const flags = '--collective all --algorithms all --engines native --ppn 2 --sizes 24 --op max --runs 1';
    const job = await bench(mpi, 3, `${flags} --json all.json`);
    expect(job.status).toBe(0);
    // MPICH 4.0 mixes up the blocks of a neighbour that a grid has on both sides.
    const wrong = job.stdout.match(/^\S+(?=.* WRONG)/gm) ?? [];
    expect(wrong.filter((name) => mpi !== 'mpich' || !name.startsWith('MPI_Neighbor_alltoall'))).toEqual([]);
    expect(job.stdout).toContain('speed-up over MPI_Reduce_scatter');
    const saved = readResults(scratch('all.json'));
    expect(saved.map(({ collective, algorithm, bytes, op }) => [collective, algorithm, bytes, op])).toEqual(
      Object.values(ALL_COLLECTIVES).flatMap(({ name, libraryCall, algorithms, withoutData, reduces }) =>
        [...(wrong.includes(libraryCall) ? [] : ['mpi']), 'auto', ...Object.keys(algorithms)].map(
          (algorithm) => [name, algorithm, withoutData ? 0 : 24, reduces ? 'max' : undefined],
        ),
      ),
    );
  });

  test('tune gives a table for each collective that auto decides on, on the nodes of --ppn', async () => {
    const args = [
      CLI,
      'tune',
      '--ppn',
      '2',
      '--sizes',
      '16',
      '--seconds',
      '0.3',
      '-o',
      scratch('tuning.json'),
    ];
    const job = await launch(mpi, 3, args, { timeoutMs: 60_000 });
    const undecided = ['gatherv', 'scatterv', 'alltoallv', 'neighborAllgatherv', 'neighborAlltoallv'];
    expect(job).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`decide for ${undecided.join(', ')}.`),
    });
    expect(readTuning(scratch('tuning.json'))).toMatchObject(
      Object.keys(ALL_COLLECTIVES)
        .filter((name) => !undecided.includes(name))
        .map((collective) => ({
          collective,
          nodes: 2,
          rows: [{ bytes: collective === 'barrier' ? 0 : 16 }],
        })),
    );
  });

  test('allgather', async () => {
    const { stdout } = await bench(
      mpi,
      3,
      '--collective allgather --sizes 7 --type uint8 --ppn 2 --runs 1 --algorithms all',
    );
    expect(stdout).toContain('speed-up over MPI_Allgather');
    for (const name of ALLGATHER_ALGORITHMS) expect(stdout).toContain(`${name} (ts)`);
  });

  test('a wrong contender fails the job, a slow one is left out, and the rest are kept', async () => {
    const flags = '--algorithms nap,rd,smp --engines native --sizes 8,1MiB --runs 1 --json faulty.json';
    const job = await bench(mpi, 2, flags, { program: require.resolve('./faulty.js') });
    expect(job.status).toBe(1);
    expect(job.stdout).toMatch(/rd \(native\) .* WRONG result at 8 B/);
    expect(job.stdout).toMatch(/smp \(native\) .* left out from 1 MiB on/);
    const { results } = readJson('faulty.json');
    expect(results.slice(0, 2).map((r) => r.algorithm)).toEqual(['nap', 'smp']);
    // Only the other rank sleeps, so this is the slowest rank's time.
    expect(results[1].minUs).toBeGreaterThan(19_000);
  });

  test('--ranks merges one job for each count', () => {
    expect(
      benchAlone('--ranks 2,1 --sizes 8 --algorithms rd,mpi --engines ts --json sweep.json').status,
    ).toBe(0);
    const { ranks, results } = readJson('sweep.json');
    expect([ranks, ...results.map((r) => `${r.ranks} ${r.algorithm}`)]).toEqual([
      2,
      '1 mpi',
      '1 rd',
      '2 mpi',
      '2 rd',
    ]);
  });

  test.each([
    ['--sizes 12', /12 B is no whole number of float64/],
    ['--op band', /needs integers/],
    ['--collective allgather --op max', /leave --op out/],
    ['--collective allgather --algorithms smp', /allgather has no smp/],
    ['--algorithms rd --radix 4', /--radix applies only to nap/],
    ['--json a --csv ./a', /give two files/],
  ])('%s is refused', (flags, message) => {
    expect(benchAlone(flags)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });
});
