// The ways in which a rank ends well.
const assert = require('node:assert/strict');
const { finalize, init, wtime } = require('napmpi');
const { scenarios, start } = require('./support.js');

scenarios({
  exitListeners() {
    process.on('exit', () => console.log(`early listener: ${init().allreduce(1)}`));
    const world = start();
    process.on('exit', () => console.log(`late listener: ${world.allreduce(1)}`));
    if (world.rank === 0) process.on('exit', () => process.exit(0));
  },

  afterFinalize() {
    const world = start();
    const data = new Float64Array(1);
    const bound = world.allreduceInit(data);
    bound.run();
    const pending = world.irecv(new Uint8Array(1));
    finalize();
    finalize();
    for (const call of [
      init,
      wtime,
      () => world.allreduce(data),
      () => world.iallreduce(data),
      () => world.send(data, 0),
      () => world.dup(),
      () => bound.run(),
      () => pending.wait(),
    ]) {
      assert.throws(call, { code: 'NAPMPI_ERR_STATE', message: /MPI (has been|was) finalized/ });
    }
    console.log('all refused');
  },

  looseEnds() {
    const world = start();
    const other = 1 - world.rank;
    world.send(new Uint8Array(1), other, { tag: 1 });
    world.isend(new Uint8Array(2 ** 22), other, { tag: 2 });
    world.irecv(new Uint8Array(1), other, { tag: 3 });
    world.iallreduce(new Float64Array(2 ** 18));
    process.exit(0);
  },
});
