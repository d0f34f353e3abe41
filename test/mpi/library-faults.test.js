const { overridingVariables, withVariables } = require('../../dist/binding/compat/environment.js');
const { realProcess } = require('../../dist/binding/process.js');
const { faultsOf } = require('../../dist/binding/compat/index.js');
const { canSplitMachine, testCases } = require('../support/mpi.js');

const described = (name, version, device) => `${name} Version:\t${version}\n${name} Device:\t${device}\n`;

const OF_ALL_MPICHS = ['crashesReducingInPlace', 'sharedWindowsNeedTarget'];
const OF_ALL_OPEN_MPIS = ['mishandlesLongMessages', 'makesFilePointers', 'hangsWithoutSlot'];

test.each([
  [
    described('MPICH', '4.0.2', 'ch4:ucx'),
    ['runsOutOfRequests', 'hangsInFinalize', 'portServesOnce', 'cannotSpawn', ...OF_ALL_MPICHS],
  ],
  [described('MPICH', '4.1.2', 'ch4:ofi'), ['runsOutOfRequests', 'portServesOnce', ...OF_ALL_MPICHS]],
  [described('MPICH', '4.2.1', 'ch4:ucx'), ['runsOutOfRequests', ...OF_ALL_MPICHS]],
  [
    described('MPICH', '5.0.2', 'ch4:ucx ofi'),
    ['losesWildcardReceives', ...OF_ALL_MPICHS, 'leavesSharedFiles'],
  ],
  [
    described('MVAPICH', '4.1', 'ch4:ucx ofi'),
    ['runsOutOfRequests', 'losesWildcardReceives', ...OF_ALL_MPICHS, 'leavesSharedFiles'],
  ],
  ['Open MPI v4.1.4, package: Debian OpenMPI', [...OF_ALL_OPEN_MPIS, 'windowsNeedSetting', 'hangsWithEpoll']],
  ['Open MPI v5.0.11, package: Open MPI', OF_ALL_OPEN_MPIS],
  ['Intel(R) MPI Library 2021.17 for Linux* OS', ['mishandlesLongMessages', ...OF_ALL_MPICHS]],
])('%j has the faults %j', (version, expected) => {
  const faults = faultsOf(version);
  const present = new Set(Object.keys(faults).filter((name) => faults[name]));
  expect(present).toEqual(new Set(expected));
});

test.each([
  ['withVariables', withVariables, "the user's"],
  ['overridingVariables', overridingVariables, 'ours'],
])('%s puts the environment back, also after an error', (_, run, seen) => {
  const { env } = realProcess;
  const both = () => [env.TEST_GIVEN, env.TEST_UNSET];
  env.TEST_GIVEN = "the user's";
  const variables = { TEST_GIVEN: 'ours', TEST_UNSET: 'ours' };
  expect(run(variables, both)).toEqual([seen, 'ours']);
  expect(() => run(variables, () => JSON.parse(''))).toThrow();
  expect(both()).toEqual(["the user's", undefined]);
  delete env.TEST_GIVEN;
});

(canSplitMachine ? describe : describe.skip)('wildcard receives between machines', () => {
  testCases('mpich', 2, require.resolve('./wildcards.ranks.js'), { env: { MPIR_CVAR_NUM_CLIQUES: '2' } });
});
