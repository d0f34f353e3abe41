const { MPIS, testCases } = require('../support/mpi.js');

const program = require.resolve('./all.ranks.js');

// MPICH's own collectives spin, so the larger jobs are Open MPI's.
const RANKS = { mpich: [2], openmpi: [1, 3, 7] };

describe.each(MPIS)('%s', (mpi) => {
  describe.each(RANKS[mpi])('%i ranks', (ranks) => testCases(mpi, ranks, program));
  describe('corner cases', () => testCases(mpi, 4, require.resolve('./corners.ranks.js')));
});

describe('without shared memory, and with every call checked', () => {
  testCases(MPIS.at(-1), 2, program, { env: { NAPMPI_SHARED_MEMORY: '0', NAPMPI_CHECK: '1' } });
});
