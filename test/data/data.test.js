const { MPIS, testCases } = require('../support/mpi.js');

// MPICH spins where ranks outnumber cores, and these cases make thousands of small calls.
const RANKS = { field: [1, 2, 4], keys: [1, 2, 5], text: [1, 2, 3] };

describe.each(MPIS)('%s', (mpi) => {
  for (const [name, counts] of Object.entries(RANKS)) {
    describe.each(mpi === MPIS.at(-1) ? counts : [2])(`${name} on %i ranks`, (ranks) =>
      testCases(mpi, ranks, require.resolve(`./${name}.ranks.js`)),
    );
  }
});
