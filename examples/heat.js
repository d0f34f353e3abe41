// Heat spreads over a plate whose left edge is hotter in each row. With --tube, its top and bottom edges are joined.
// The job goes on from its last state, on any number of ranks. On SIGUSR1 to mpiexec, it saves and stops.
// Run: mpiexec -n 4 node examples/heat.js plate.npz 200 5000 [--tube]    (the state, the side, the last step)
const { existsSync } = require('node:fs');
const { init } = require('napmpi');
const { createField } = require('napmpi/data');

const [path = 'plate.npz', n = 64, steps = 1000, flag] = process.argv.slice(2);
let signalled = false;
process.on('SIGUSR1', () => (signalled = true));

async function main(world) {
  let u = createField(world, Float64Array, [+n, +n], { periodic: [flag === '--tube', false] });
  let next = u.like();
  const { offset, size, start, stride } = u;
  // Ghost cells beyond an edge keep what they are given.
  for (let y = 0; y < size[0] && start[1] === 0; y++)
    for (const { data } of [u, next]) data[offset + y * stride[0] - 1] = start[0] + y;
  let { step } = world.bcastValue(existsSync(path)) ? world.loadArrays(path, { u }) : { step: 0 };
  if (world.rank === 0) console.log(`${n} × ${n} cells on ${u.dims.join(' × ')} ranks, from step ${step}`);
  while (step < +steps) {
    u.updateGhosts();
    const [from, to, row] = [u.data, next.data, stride[0]];
    for (let y = 0; y < size[0]; y++)
      for (let at = offset + y * row, end = at + size[1]; at < end; at++)
        to[at] = (from[at - 1] + from[at + 1] + from[at - row] + from[at + row]) / 4;
    [u, next] = [next, u];
    // The await lets the listener run. A signal may reach the ranks at different steps, so they agree.
    if (++step % 10 === 0 && (await world.iallreduce(signalled, { op: 'lor' }))) break;
  }
  world.saveArrays(path, { u, step });
  if (world.rank === 0) console.log(`saved step ${step}`);
}

main(init());
