const { ALLREDUCE_ALGORITHMS, takesRadix } = require('napmpi/plan');

const ENGINES = ['native', 'ts'];

/** Every algorithm on both engines, as options. */
function contenders(collective = 'allreduce', algorithms = ALLREDUCE_ALGORITHMS) {
  const choices = [{ algorithm: 'auto' }, ...algorithms.map((algorithm) => ({ algorithm }))];
  const withRadix = algorithms.filter((name) => takesRadix(collective, name));
  choices.push(...withRadix.flatMap((algorithm) => [2, 5].map((radix) => ({ algorithm, radix }))));
  return ENGINES.flatMap((engine) => choices.map((choice) => ({ ...choice, engine })));
}

let made;

/** The world as it is, and on virtual nodes: equal, single ranks, round robin with sockets, and uneven. */
function layouts(world) {
  made ??= {
    own: world,
    'ppn 2': world.withNodes({ ppn: 2 }),
    'ppn 1': world.withNodes({ ppn: 1 }),
    'round robin': world.withNodes({ node: world.rank % 3, sockets: 2 }),
    uneven: world.withNodes({
      node: [7, 3, 7, 7, 0, 3, 7, 9, 7, 3, 5, 7][world.rank % 12],
      socket: world.rank % 2,
    }),
  };
  return Object.entries(made);
}

const label = (...parts) => parts.map((part) => part?.name ?? JSON.stringify(part)).join(' ');

module.exports = { ENGINES, contenders, label, layouts };
