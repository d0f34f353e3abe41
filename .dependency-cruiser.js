// Imports point one way, type imports included. `scripts/lint imports` checks it.
const ENGINE_LAYERS = ['state', 'diagnostics', 'progress', 'communicator', 'messages', 'collective'];

/** Folders of lib/, each with those that it may not import. */
const ABOVE = {
  plan: 'binding|engine|mpi|model|explain|plot|bench|cli|pool|data',
  binding: 'plan|engine|mpi|model|explain|plot|bench|cli|pool|data',
  model: 'binding|engine|mpi|explain|plot|bench|cli|pool|data',
  engine: 'mpi|model|explain|plot|bench|cli|pool|data',
  mpi: 'model|explain|plot|bench|cli|pool|data',
  profile: 'model|explain|plot|bench|cli|pool|data',
  bench: 'cli',
  ...Object.fromEntries(
    ENGINE_LAYERS.slice(0, -1).map((layer, index) => [
      `engine/${layer}`,
      `engine/(${ENGINE_LAYERS.slice(index + 1).join('|')})`,
    ]),
  ),
};

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    rule('no-circles', {}, { circular: true }),
    rule('resolved', {}, { couldNotResolve: true, path: '^\\.' }),
    rule(
      'pool-uses-the-public-api',
      { path: '^lib/pool/' },
      { path: '^lib/(binding|engine|mpi|plan|serialization)/' },
    ),
    rule(
      'serialization-has-no-mpi',
      { path: '^lib/serialization/' },
      { path: '^lib/', pathNot: '^lib/(serialization/|binding/errors)' },
    ),
    rule('data-uses-the-public-api', { path: '^lib/data/' }, { path: '^lib/(binding|engine|mpi|plan)/' }),
    rule(
      'nothing-below-knows-the-profiler',
      { path: '^lib/(plan|binding|engine|mpi|pool|data)/' },
      { path: '^lib/profile/' },
    ),
    ...Object.entries(ABOVE).map(([folder, above]) =>
      rule(`one-way-from-${folder}`, { path: `^lib/${folder}/` }, { path: `^lib/(${above})/` }),
    ),
  ],
  options: { tsPreCompilationDeps: true, exclude: 'node_modules' },
};
