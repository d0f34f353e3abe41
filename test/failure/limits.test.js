const { MPIS, testCases } = require('../support/mpi.js');

describe.each(MPIS)('%s', (mpi) => testCases(mpi, 2, require.resolve('./limits.ranks.js')));
