const { execFileSync, spawnSync } = require('node:child_process');
const { withStandardArithmetic } = require('../../dist/install/compile.js');
const { useScratch } = require('../files/scratch.js');
const { MPIS, testCases } = require('../support/mpi.js');

const scratch = useScratch();

describe('beside an addon that changes the floating-point mode', () => {
  const addon = scratch('flush.node');
  beforeAll(
    () =>
      void execFileSync('gcc', [
        '-shared',
        '-fPIC',
        require.resolve('./flush-to-zero.c'),
        '-o',
        addon,
        '-lm',
      ]),
  );
  testCases(MPIS[0], 2, require.resolve('./flush-to-zero.ranks.js'), { args: [addon] });
});

test.each(['-ffast-math', '-Ofast', '-ffinite-math-only'])('%s cannot reach the sums', (flag) => {
  const header = require.resolve('../../native/runtime/standard_arithmetic.h');
  const compile = (flags) =>
    spawnSync('g++', [...flags.split(' '), '-E', '-x', 'c++', header], { encoding: 'utf8' });
  expect(compile(flag).stderr).toContain('-fno-fast-math');
  expect(compile(withStandardArithmetic({ CXXFLAGS: flag }).CXXFLAGS).status).toBe(0);
});
