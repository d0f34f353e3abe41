const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { PROC_NULL, library } = require('napmpi');
const binding = require('../../dist/binding/load.js');
const { cases } = require('../support/cases.js');
const { mpiError } = require('./support.js');

const members = (comm, world) => [...comm.allgather(world.rank)];

cases(module, {
  'groups combine in the order that MPI gives'(world) {
    const all = world.group();
    const [some, others] = [all.incl([3, 0, 2]), all.excl([0, 3])];
    assert.deepEqual([all.size, all.rank, some.size], [4, world.rank, 3]);
    assert.equal(some.rank, [1, undefined, 2, 0][world.rank]);
    assert.deepEqual(some.union(others).worldRanks, [3, 0, 2, 1]);
    assert.deepEqual(some.intersection(all.excl([0])).worldRanks, [3, 2]);
    assert.deepEqual(some.difference(others).worldRanks, [3, 0]);
    assert.deepEqual(all.translateRanks([0, 1, 2, 3], some), [1, undefined, 2, 0]);
    assert.deepEqual(
      [all.excl([]), some.union(others), some].map((group) => group.compare(all)),
      ['ident', 'similar', 'unequal'],
    );
  },

  'ranges of ranks, and PROC_NULL in a translation'(world) {
    const all = world.group();
    assert.deepEqual(
      all.rangeIncl([
        [3, 0, -2],
        [0, 0],
        [2, 1],
        [2, 4, 3],
      ]).worldRanks,
      [3, 1, 0, 2],
    );
    assert.deepEqual(all.rangeExcl([[0, 3, 2]]).worldRanks, [1, 3]);
    assert.throws(() => all.rangeIncl([[0, 2 ** 30]]), /each rank of ranges\[0\] must be/);
    assert.throws(() => all.rangeIncl([[0, 3, 0]]), /stride/);
    assert.throws(() => all.rangeIncl([0, 3, 1]), /ranges\[0\] must be an array/);
    assert.throws(
      () =>
        all.rangeExcl([
          [0, 1],
          [1, 2],
        ]),
      /twice/,
    );
    assert.deepEqual(all.translateRanks([PROC_NULL, 2], all.incl([2])), [PROC_NULL, 0]);
    assert.deepEqual(all.incl([]).translateRanks([PROC_NULL], all), [PROC_NULL]);
    assert.throws(() => all.translateRanks([-1], all), /ranks\[0\] must be a whole number from 0 to 3/);
  },

  'a rank may stay out of a splitType of any kind'(world) {
    const pairs = world.withNodes({ ppn: 2 });
    assert.equal(pairs.splitType(null), null);
    for (const [type, expected] of [
      ['shared', [[3, 2, 0], null, [3, 2, 0], [3, 2, 0]]],
      ['node', [[0], null, [3, 2], [3, 2]]],
    ]) {
      const part = pairs.splitType(world.rank === 1 ? null : type, -world.rank);
      assert.deepEqual(part && members(part, world), expected[world.rank]);
    }
  },

  'createGrid covers all ranks, on any number of axes'(world) {
    assert.deepEqual(world.createGrid(2).coords, [world.rank >> 1, world.rank & 1]);
    const { dims, periods } = world.createGrid([1, 0], { periods: [false, true] });
    assert.deepEqual({ dims, periods }, { dims: [1, 4], periods: [false, true] });
    assert.throws(() => world.createGrid([3, 1]), /no grid of 4 ranks has dims/);
    const point = world.split(world.rank).createGrid(0);
    assert.deepEqual([point.dims, point.coords, point.rankAt([]), point.sub([]).size], [[], [], 0, 1]);
  },

  'create makes a communicator of a group, or one of each of several'(world) {
    const all = world.group();
    const comm = world.create(all.incl([3, 0, 2]));
    if (world.rank === 1) assert.equal(comm, null);
    else {
      assert.deepEqual(
        [members(comm, world), comm.group().worldRanks],
        [
          [3, 0, 2],
          [3, 0, 2],
        ],
      );
      assert.throws(() => comm.create(all), /not in this communicator/);
    }
    const pair = world.rank % 2 === 0 ? [2, 0] : [1, 3];
    assert.deepEqual(members(world.create(all.incl(pair)), world), pair);
    assert.equal(world.create(all.incl([])), null);
    assert.throws(
      () => world.create(all.incl([world.rank, (world.rank + 1) % 4])),
      mpiError('NAPMPI_ERR_MISMATCH'),
    );
  },

  async 'createGroup needs only the members, and leaves wildcard receives alone'(world) {
    const all = world.group();
    const stray = world.irecv(new Uint8Array(64));
    if (world.rank !== 1) assert.deepEqual(members(world.createGroup(all.incl([3, 0, 2])), world), [3, 0, 2]);
    assert.equal(world.createGroup(all.excl([world.rank])), null);
    const half = world.split(world.rank % 2);
    const pair = [2 + (world.rank % 2), world.rank % 2];
    assert.deepEqual(members(half.createGroup(half.group().incl([1, 0])), world), pair);
    assert.throws(() => half.createGroup(all), /not in this communicator/);
    const ownFirst = half.group().incl([half.rank, 1 - half.rank]);
    assert.throws(() => half.createGroup(ownFirst), mpiError('NAPMPI_ERR_MISMATCH', /different groups/));
    assert.equal(stray.cancel(), true);
  },

  'dup may follow an idup that is still pending'(world) {
    for (let round = 0; round < 20; round++) {
      const pending = world.idup();
      if (round % 2 === world.rank % 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      for (const copy of [world.dup(), pending.wait()]) {
        assert.equal(copy.allreduce(1), world.size);
        copy.free();
      }
    }
  },

  async 'idup returns at once, and keeps the grid and the nodes'(world) {
    const grid = world.withNodes({ ppn: 2 }).createGrid(2);
    // Rank 1 starts only after rank 0 has got past its own start.
    if (world.rank === 1) world.recvValue(0);
    const requests = [grid.idup(), grid.idup()];
    if (world.rank === 0) world.sendValue(null, 1);
    assert.equal(grid.allreduce(1), 4);
    grid.free();
    for (const copy of [await requests[1], requests[0].wait()]) {
      assert.deepEqual([copy.dims, copy.topology.nodeCount, members(copy, world)], [[2, 2], 2, [0, 1, 2, 3]]);
      copy.free();
    }
  },

  'complex numbers add and multiply'(world) {
    // (1 + i)(2 + i)(3 + i)(4 + i) = -10 + 40i, and i⁴ = 1.
    const data = Float32Array.of(world.rank + 1, 1, 0, 1);
    assert.deepEqual([...world.allreduce(data)], [10, 4, 0, 4]);
    assert.deepEqual(
      [...world.allreduce(data, { op: 'complexProd' })].map((x) => x + 0),
      [-10, 40, 1, 0],
    );
    assert.throws(() => world.allreduce(new Int32Array(2), { op: 'complexProd' }), /takes floats/);
    assert.throws(() => world.allreduce(new Float64Array(3), { op: 'complexProd' }), /groups of 2/);
  },

  'compare and names'(world) {
    const others = [world, world.dup(), world.split(0, -world.rank), world.split(world.rank % 2)];
    assert.deepEqual(
      others.map((other) => world.compare(other)),
      ['ident', 'congruent', 'similar', 'unequal'],
    );
    others[2].name = 'reversed';
    assert.deepEqual(
      others.map(({ name }) => name),
      ['MPI_COMM_WORLD', '', 'reversed', ''],
    );
  },

  'a grid has coordinates, neighbours and sub-grids'(world) {
    const { rank } = world;
    const grid = world.createCart([2, 2], { periods: [false, true] }).dup();
    assert.deepEqual(
      [grid.dims, grid.periods, grid.coords],
      [
        [2, 2],
        [false, true],
        [rank >> 1, rank & 1],
      ],
    );
    assert.deepEqual([grid.coordsOf(2), grid.rankAt([1, 0]), grid.rankAt([1, -3])], [[1, 0], 2, 3]);
    assert.throws(() => grid.rankAt([2, 0]), /outside the grid/);
    assert.deepEqual(
      grid.shift(0),
      rank < 2 ? { source: PROC_NULL, dest: rank + 2 } : { source: rank - 2, dest: PROC_NULL },
    );
    assert.deepEqual(grid.shift(1, -1), { source: rank ^ 1, dest: rank ^ 1 });
    const [row, column, point] = [
      [false, true],
      [true, false],
      [false, false],
    ].map((keep) => grid.sub(keep));
    assert.deepEqual([members(row, world), row.dims, row.periods], [[rank & 2, rank | 1], [2], [true]]);
    assert.deepEqual([members(column, world), column.coords], [[rank & 1, rank | 2], [rank >> 1]]);
    assert.deepEqual([point.size, point.dims], [1, []]);
    // The library cuts a grid, so it must know that copies and parts are grids too.
    for (const copy of [grid.dup(), grid.idup().wait()])
      assert.deepEqual(members(copy.sub([false, true]).sub([true]), world), [rank & 2, rank | 1]);

    const circle = world.createCart([1, 3], { periods: [true, true] });
    if (rank === 3) assert.equal(circle, null);
    else assert.deepEqual(circle.shift(1, 4), { source: (rank + 2) % 3, dest: (rank + 1) % 3 });
  },

  async 'dispose frees a communicator, and the garbage collector does not'(world) {
    const before = binding.addon.liveCommunicators();
    const comm = world.createCart([4]);
    const each = binding.addon.liveCommunicators() - before;
    comm[Symbol.dispose]();
    world[Symbol.dispose]();
    assert.equal(binding.addon.liveCommunicators(), before);
    const dropped = new WeakRef(world.dup());
    await sleep(1);
    globalThis.gc();
    await sleep(1);
    assert.equal(dropped.deref(), undefined);
    assert.equal(binding.addon.liveCommunicators(), before + each);
  },

  'running out of communicators is a clear error that leaks none'(world) {
    const alone = world.split(world.rank);
    const made = [];
    const fill = (count) => {
      while (made.length < count) made.push(alone.dup());
    };
    if (library().startsWith('Open MPI')) fill(1100);
    else {
      const limit = mpiError('NAPMPI_ERR_LIMIT', /call free\(\)/);
      assert.throws(() => fill(20_000), limit);
      // The library may run out at any of a Comm's two handles, so try with none and one left.
      made.pop().free();
      const spare = [];
      assert.throws(() => {
        for (;;) spare.push(binding.addon.commDup(alone.team.handle));
      }, mpiError('MPI_ERR_OTHER'));
      for (let left = 0; left < 2; left++) {
        const before = binding.addon.liveCommunicators();
        for (const make of [() => alone.dup(), () => alone.split(0), () => alone.splitType()])
          assert.throws(make, limit);
        assert.equal(binding.addon.liveCommunicators(), before);
        binding.addon.commFree(spare.pop());
      }
      made.push(alone.dup());
    }
    for (const comm of made) comm.free();
    assert.equal(world.dup().allreduce(1), 4);
  },
});
