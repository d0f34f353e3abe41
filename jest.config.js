module.exports = {
  testMatch: ['<rootDir>/test/**/*.test.js'],
  // Tests load the compiled package, as users do.
  transform: {},
  // Each test starts several ranks of its own, so test files take turns.
  maxWorkers: 1,
  testTimeout: 180_000,
};
