const { MPIS } = require('../support/mpi.js');
const { expectSuccess, run } = require('./support.js');

const program = require.resolve('./patience.ranks.js');

describe.each(MPIS)('%s', (mpi) => {
  test.concurrent.each([
    ['slowRank', 4, {}],
    ['earlyLeaver', 4, {}],
    ['anySource', 3, {}],
    ['sendrecv', 3, {}],
    ['listeners', 3, {}],
    ['idleWorker', 2, { NAPMPI_TIMEOUT: '3' }],
    ['busyListener', 2, { NAPMPI_TIMEOUT: '3' }],
  ])('a correct program is left alone: %s', async (name, ranks, env) => {
    expectSuccess(await run(mpi, ranks, [program, name], { env }));
  });
});
