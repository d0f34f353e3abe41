const { MPIS, testCases } = require('../support/mpi.js');

describe.each(MPIS)('%s', (mpi) => {
  describe('the addon', () => testCases(mpi, 1, require.resolve('./fuzz-addon.ranks.js')));
  describe.each([1, 2])('the API on %i ranks', (ranks) =>
    testCases(mpi, ranks, require.resolve('./fuzz-api.ranks.js')),
  );
});
