const { MPIS, canSplitMachine, testCases } = require('../support/mpi.js');

const program = require.resolve('./allreduce.ranks.js');

// MPICH spins where ranks outnumber cores, so the larger jobs are Open MPI's.
const RANKS = { mpich: [1, 2], openmpi: [2, 5, 8] };

describe.each(MPIS)('%s', (mpi) => {
  describe.each(RANKS[mpi])('%i ranks', (ranks) => testCases(mpi, ranks, program));
});

(canSplitMachine ? describe : describe.skip)('uneven nodes that MPICH reports', () => {
  const launcherArgs = ['-launcher', 'fork', '-hosts', '127.0.0.1:2,127.0.0.2:1'];
  testCases('mpich', 3, program, { launcherArgs, env: { EXPECTED_NODES: '[2, 1]' } });
});
