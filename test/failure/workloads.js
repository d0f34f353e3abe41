// Loops that must leave nothing behind. limits.ranks.js counts handles after them, and scripts/memory.js memory.
const data = new Float64Array(4);
const into = new Float64Array(4);
const pool = new Float64Array(5000);

/** Each is one round. `rounds` is how many the script makes. */
const WORKLOADS = {
  'the same call': { rounds: 1_000_000, round: (world) => world.allreduce(data, { into }) },
  'new arrays': { rounds: 1_000_000, round: (world) => world.allreduce(data) },
  'ever-changing lengths': {
    rounds: 100_000,
    round(world, index) {
      const part = pool.subarray(0, 1 + (index % pool.length));
      world.allreduce(part, { into: part });
    },
  },
  requests: { rounds: 100_000, round: (world) => world.iallreduce(data, { into }).wait() },
  'dup, allreduce, allreduceInit and free': {
    rounds: 10_000,
    round(world) {
      const comm = world.dup();
      comm.allreduce(data, { into });
      comm.allreduceInit(data, { into }).run();
      comm.free();
    },
  },
};

module.exports = { WORKLOADS };
