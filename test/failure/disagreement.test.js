const { MPIS, testCases } = require('../support/mpi.js');
const { expectFailure, run } = require('./support.js');

const mismatches = require.resolve('./mismatch.ranks.js');
const program = require.resolve('./stall.ranks.js');

describe.each(MPIS)('%s', (mpi) => {
  describe('a mismatch throws', () => testCases(mpi, 2, mismatches));
  describe('and with NAPMPI_CHECK', () => testCases(mpi, 3, mismatches, { env: { NAPMPI_CHECK: '1' } }));
  describe('wrong lengths leave the communicator usable', () =>
    // Five ranks of a node meet in a tree, and three by flags.
    testCases(mpi, mpi === 'openmpi' ? 5 : 3, require.resolve('./wrong-lengths.ranks.js'), {
      env: { NAPMPI_TUNING: require.resolve('./gather-tuning.json') },
    }));
});

describe.each(MPIS)('%s', (mpi) => {
  const each = (calls, env) => run(mpi, calls.length, [program, 'each', ...calls], { env });

  test.concurrent.each([
    ['segment segment barrier', /barrier\(\)/, /allreduce\(1 × float64/],
    ['segment messages segment', /algorithm auto/, /algorithm rd/],
    ['library segment', /algorithm mpi/, /algorithm auto/],
    ['bcast segment segment', /bcast\(uint8/, /allreduce/],
    ['awaitMin awaitMax', /op min/, /op max/],
    ['awaitLong messages', /iallreduce\(1048576/, / allreduce\(1 /],
    ['tsShort tsLong', /rank 0: /, /rank 1: /],
    // A root does not wait, so here the others report, or the end of the job does.
    ['bcastShort bcastLong', /expecting 2 × uint8 from rank 0/, /sent 1 × uint8/],
    ['bcastShort bcastSigned', /bcast\(1 × int8/, /1 × uint8, root 0/],
    ['scatterShort scatterLong', /expecting 2 × uint8 from rank 0/, /sent 1 × uint8/],
    ['bcast bcast', /not the same ones/, /NAPMPI_CHECK=1/],
    ['bcastTwice bcastTwice', /bcast\(1 × uint8/, /in an earlier call/],
  ])('ranks in different calls are reported: %s', async (calls, ...patterns) => {
    const job = await each(calls.split(' '));
    await expectFailure(job, 'ranks disagree on a collective call', ...patterns);
    expect(job.stdout).not.toMatch('wrong data');
  });

  test.concurrent.each([
    ['awaitRecv nothing', /rank 0 waits in irecv with rank 1, any tag, but rank 1 has exited/],
    [
      'recvAny nothing nothing',
      /rank 0 waits in recv with any rank, any tag, but all other ranks have exited/,
    ],
    ['waitAny nothing nothing', /rank 0 waits in waitAny.*, but all other ranks have exited/],
    ['recv', /rank 0 waits in recv with rank 0, tag 7, but no other rank could end that wait/],
  ])('a receive that nobody is left to answer is reported: %s', async (calls, pattern) => {
    await expectFailure(await each(calls.split(' ')), pattern);
  });

  test.concurrent('NAPMPI_TIMEOUT has every waiting rank say where it is', async () => {
    await expectFailure(
      await each(['recv', 'compute', 'late:barrier', 'late:awaitRecv'], { NAPMPI_TIMEOUT: '4' }),
      /rank 0 has waited \S+ s in recv with rank 1, tag 7.*\s+at .*stall\.ranks\.js/,
      /rank 2 has waited \S+ s in barrier\(\)/,
      /rank 3 has waited \S+ s in irecv with rank 1/,
      'NAPMPI_TIMEOUT ends the job',
    );
  });

  test.concurrent('a deadlock is mentioned once by each rank, after NAPMPI_WARN seconds', async () => {
    const job = await each(['recv', 'recv'], { NAPMPI_WARN: '1.5', NAPMPI_TIMEOUT: '4' });
    await expectFailure(job);
    expect(job.stderr.match(/rank \d(?= has waited .* in recv .*, and still waits)/g).sort()).toEqual([
      'rank 0',
      'rank 1',
    ]);
  });

  test.concurrent('both limits hold inside the library', async () => {
    const env = { NAPMPI_WARN: '1', NAPMPI_TIMEOUT: '4' };
    await expectFailure(
      await run(mpi, 2, [program, 'leaveLibrary'], { env }),
      /rank 0 has waited 1\.0 s in MPI_Allreduce, and still waits/,
      /rank 0 has waited 4\.0 s in MPI_Allreduce; NAPMPI_TIMEOUT ends the job/,
    );
  });
});

test.concurrent.each([
  ['NAPMPI_CHECK', 'yes', '0 or 1'],
  ['NAPMPI_TIMEOUT', '-1', 'a number of seconds'],
  ['NAPMPI_WARN', '5s', 'a number of seconds'],
  ['NAPMPI_PPN', '0', 'a whole number of at least 1'],
])('%s=%s is refused', async (name, value, expected) => {
  const job = await run(MPIS[0], 2, [program, 'init'], { env: { [name]: value } });
  await expectFailure(job, `${name} must be ${expected}, but is '${value}'`);
});
