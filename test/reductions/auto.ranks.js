// Prints what auto picks on rank 0, once all ranks are known to pick alike and to get the right sum.
const assert = require('node:assert/strict');

// Only rank 0's setting may count.
if (Number(process.env.PMI_RANK ?? process.env.OMPI_COMM_WORLD_RANK) > 0) delete process.env.NAPMPI_TUNING;
const world = require('napmpi').init();

const picks = {};
for (const [name, comm] of Object.entries({ world, single: world.withNodes({ ppn: 1 }) })) {
  for (const bytes of [8, 24, 4096, 49152, 2 ** 20]) {
    const data = new Float64Array(bytes / 8).map((_, i) => 1 / (3 + world.rank + i));
    const { algorithm, radix, engine, tuned } = comm.choice(data);
    // The bits of a float sum show the order of combination, and so which algorithm ran.
    assert.deepEqual(comm.allreduce(data), comm.allreduce(data, { algorithm, radix, engine }));
    picks[`${name} ${bytes}`] = [algorithm, radix, tuned && 'tuned'].filter(Boolean).join(' ');
  }
}
const topologies = {
  torus: world.createCart([2, 2], { periods: [true, true] }),
  graph: world.createGraph({ sources: [world.rank ^ 2], destinations: [world.rank ^ 2] }),
};
for (const [name, comm] of Object.entries(topologies)) {
  const { algorithm, tuned } = comm.choice(new Float64Array(1), { collective: 'neighborAlltoall' });
  picks[name] = tuned ? `${algorithm} tuned` : algorithm;
}
const text = Buffer.from(JSON.stringify(picks).padEnd(1000));
assert.deepEqual(world.bcast(Buffer.from(text), 0), text);
if (world.rank === 0) console.log(text.toString());
