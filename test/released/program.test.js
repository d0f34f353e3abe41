const { MPIS, testCases } = require('../support/mpi.js');

describe.each(MPIS)('%s', (mpi) => {
  describe.each(['program', 'first-docs', 'second-docs'])('%s', (name) =>
    testCases(mpi, 4, require.resolve(`./${name}.ranks.js`), { timeoutMs: 60_000 }),
  );
});
