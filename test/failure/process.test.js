const { MPIS, testCases } = require('../support/mpi.js');
const { expectSuccess, run } = require('./support.js');

const ending = require.resolve('./ending.ranks.js');

describe.each(MPIS)('%s', (mpi) => testCases(mpi, 2, require.resolve('./process.ranks.js')));

describe.each(MPIS)('%s', (mpi) => {
  test.concurrent("'exit' listeners may call MPI, and process.exit", async () => {
    const job = await run(mpi, 2, [ending, 'exitListeners']);
    expectSuccess(job);
    expect(job.stdout.match(/(early|late) listener: 2/g)).toHaveLength(4);
  });

  test.concurrent('calls after finalize are refused', async () => {
    const job = await run(mpi, 2, [ending, 'afterFinalize']);
    expectSuccess(job);
    expect(job.stdout.match(/all refused/g)).toHaveLength(2);
  });

  test.concurrent('messages that nobody received do not hold up the exit', async () => {
    expectSuccess(await run(mpi, 2, [ending, 'looseEnds']));
  });
});
