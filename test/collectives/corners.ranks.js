// Correct programs that the libraries' own calls, short cuts or long waits could trip up. For four ranks.
const assert = require('node:assert/strict');
const { waitAll } = require('napmpi');
const { sleep } = require('../failure/support.js');
const { cases } = require('../support/cases.js');

const MPI = { algorithm: 'mpi' };
const ints = (...values) => Int32Array.from(values);

cases(module, {
  'a lone rank keeps its displacements'(world) {
    const alone = world.split(world.rank);
    const [data, placed] = [ints(7, 8), ints(0, 0, 0, 7, 8)];
    const far = { ...MPI, counts: [2], displacements: [3] };
    for (const form of ['', 'i']) {
      const call = (name, ...args) => (form ? alone[form + name](...args).wait() : alone[name](...args));
      assert.deepEqual(call('allgatherv', data, { ...far, into: new Int32Array(5) }), placed);
      assert.deepEqual(call('gatherv', data, 0, { ...far, into: new Int32Array(5) }), placed);
      assert.deepEqual(call('scatterv', placed, 0, far), data);
      const lists = { sendCounts: [2], sendDisplacements: [3], recvCounts: [2], recvDisplacements: [1] };
      assert.deepEqual(call('alltoallv', placed, { ...MPI, ...lists }), ints(0, 7, 8));
    }
    alone.free();
  },

  'a new short array arrives bit for bit'(world) {
    for (const bits of [ints(0x7fa00001), ints(1 << 31), ints(0x7fa00001, 5)]) {
      const all = world.allgather(new Float32Array(bits.slice().buffer));
      assert.deepEqual(new Int32Array(all.buffer), ints(...bits, ...bits, ...bits, ...bits));
    }
  },

  'only some ranks may work in place'(world) {
    const { rank, size } = world;
    const forms = [
      (name, ...args) => world[name](...args),
      (name, ...args) => world[`i${name}`](...args).wait(),
      (name, ...args) =>
        world[`${name}Init`](...args)
          .start()
          .wait(),
    ];
    for (const call of forms) {
      for (const length of [2, 20_000]) {
        const check = (name, data, shared, value) => {
          const [input, into] = rank === 1 ? [data, shared] : [data.slice(), shared.slice()];
          assert.ok(
            call(name, input, { ...MPI, into }).every((each) => each === value),
            name,
          );
        };
        const ones = (count) => new Float64Array(count).fill(1);
        let all = ones(length);
        check('allreduce', all, all, size);
        all = ones(length * size);
        check('reduceScatter', all, all.subarray(0, length), size);
        all = new Float64Array(length * size);
        check('allgather', all.subarray(rank * length, (rank + 1) * length).fill(1), all, 1);
      }
    }
  },

  'pending calls go on while their rank blocks in the library on another communicator'(world) {
    for (const mixed of [true, false]) {
      const [first, second] = [world.dup({ mixed }), world.dup({ mixed })];
      for (const comm of [first, second]) comm.barrier(MPI);
      if (world.rank > 0) sleep(100);
      const pending = [1, 2, 2].map((value) => first.iallreduce(ints(value), MPI));
      if (world.rank === 0) second.barrier(MPI);
      assert.deepEqual(waitAll(pending), [ints(4), ints(8), ints(8)]);
      if (world.rank > 0) second.barrier(MPI);
      for (const comm of [first, second]) comm.free();
    }
  },

  'a rank without neighbours need not know the length, however late another is'(world) {
    const peers = world.rank < 2 ? [1 - world.rank] : [];
    const graph = world.createGraph({ sources: peers, destinations: peers });
    for (const name of ['neighborAlltoall', 'neighborAlltoall', 'neighborAllgather']) {
      if (world.rank === 1) sleep(250);
      const result = graph[name](new Int32Array(3 * peers.length).fill(world.rank));
      assert.deepEqual(result, new Int32Array(3 * peers.length).fill(peers[0]));
    }
    graph.free();
  },

  'a long backlog of calls ends, each with its own result'(world) {
    const pair = world.split(world.rank >> 1);
    for (const [count, options] of [
      [3000, {}],
      [1100, MPI],
    ]) {
      if (pair.rank === 1) sleep(100);
      const values = Array.from({ length: count }, (_, index) => index);
      const sums = waitAll(values.map((value) => pair.iallreduce(value, options)));
      assert.deepEqual(
        sums,
        values.map((value) => 2 * value),
      );
    }
    pair.free();
  },
});
