const { MPIS, testCases } = require('../support/mpi.js');

const LAUNCHES = [
  ['point-to-point', 2],
  ['point-to-point', 3],
  ['promises', 2],
  ['awaiting', 2],
  ['bytes', 2],
  ['values', 2],
  ['values', 3],
  ['collectives', 1],
  ['collectives', 3, { NAPMPI_CHECK: '1' }],
  ['collectives', 4],
  ['communicators', 4],
  ['bad-input', 2],
].map(([name, ranks, env = {}]) => ({ name, ranks, env }));

describe.each(MPIS)('%s', (mpi) => {
  describe.each(LAUNCHES)('$name on $ranks ranks', ({ name, ranks, env }) => {
    testCases(mpi, ranks, require.resolve(`./${name}.ranks.js`), { env, nodeFlags: ['--expose-gc'] });
  });
});
