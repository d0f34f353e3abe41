// Ranks 0 and 1 of a job whose ranks 2 and 3 run peer.c.
const assert = require('node:assert/strict');
const { ANY_SOURCE, Comm, dimsCreate, init } = require('napmpi');
const { mpiError } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');

if (require.main === module) init({ mixed: true });

const ints = (...numbers) => Int32Array.from(numbers);

cases(module, {
  'messages pass both ways'(world) {
    const theirs = new Float64Array(1);
    const { source, tag } = world.sendrecv(Float64Array.of(world.rank), world.rank + 2, theirs, ANY_SOURCE);
    assert.deepEqual([world.mixed, source, tag, theirs[0]], [true, world.rank + 2, 5, world.rank + 2]);
  },

  async "every collective matches C's"(world) {
    const { rank } = world;
    const [counts, ones, places] = [[1, 2, 0, 1], [1, 1, 1, 1], ints(0, 1, 2, 3)];
    const mine = (length) => new Int32Array(length).fill(rank);
    for (const root of [0, 3]) {
      const atRoot = (result) => (rank === root ? result : undefined);
      assert.deepEqual(world.bcast(mine(1), root), ints(root));
      assert.deepEqual(world.reduce(mine(2), root, { op: 'max' }), atRoot(ints(3, 3)));
      assert.deepEqual(world.gather(mine(1), root), atRoot(places));
      assert.deepEqual(world.gatherv(mine(counts[rank]), root, { counts }), atRoot(ints(0, 1, 1, 3)));
      assert.deepEqual(world.scatter(atRoot(places), root, { into: mine(1) }), ints(rank));
      const share = world.scatterv(atRoot(places), root, { counts, into: mine(counts[rank]) });
      assert.deepEqual(share, [ints(0), ints(1, 2)][rank]);
    }
    assert.deepEqual(world.allgather(mine(1)), places);
    assert.deepEqual(world.allgatherv(mine(counts[rank]), { counts }), ints(0, 1, 1, 3));
    assert.deepEqual(world.alltoall(mine(4)), places);
    assert.deepEqual(world.alltoallv(mine(4), { sendCounts: ones, recvCounts: ones }), places);
    assert.deepEqual(world.scan(mine(1)), ints(rank));
    assert.deepEqual(world.exscan(mine(1)), [undefined, ints(0)][rank]);
    assert.deepEqual(world.reduceScatter(mine(4)), ints(6));
    assert.deepEqual(world.reduceScatter(mine(4), { counts: ones }), ints(6));
    assert.deepEqual(await world.iallreduce(mine(1)), ints(6));
  },

  async "every way to make a communicator matches C's"(world) {
    const sumOfRanks = (comm) => comm?.allreduce(ints(world.rank))[0];
    const ends = world.group().incl([3, 0]);
    const copy = world.dup();
    assert.equal(sumOfRanks(copy), 6);
    copy.free();
    assert.equal(sumOfRanks(await world.idup()), 6);
    const half = world.split(world.rank % 2);
    assert.deepEqual(
      [sumOfRanks(half), half.group().worldRanks],
      [2 + 2 * world.rank, [world.rank, world.rank + 2]],
    );
    assert.equal(sumOfRanks(world.splitType('shared')), 6);
    assert.equal(sumOfRanks(world.create(ends)), [3, undefined][world.rank]);
    assert.equal(sumOfRanks(world.createGroup(ends, { tag: 7 })), [3, undefined][world.rank]);
    const grid = world.createGrid(2, { periods: [false, true] });
    assert.equal(grid.neighborAllgather(ints(world.rank))[1], world.rank + 2);
    assert.equal(sumOfRanks(grid.sub([true, false])), 2 + 2 * world.rank);
  },

  'grids have the lengths, and neighbours the order, that C gets'(world) {
    const fromC = (length) => {
      const theirs = new Int32Array(length);
      world.recv(theirs, world.rank + 2);
      return [...theirs];
    };
    assert.deepEqual(dimsCreate(72, 2), fromC(2));
    const grid = world.createGrid(3, { periods: [true, true, true] });
    const places = ints(0, 1, 2, 3, 4, 5);
    const ones = { sendCounts: Array(6).fill(1), recvCounts: Array(6).fill(1) };
    const got = [
      grid.neighborAlltoall(places),
      grid.ineighborAlltoall(places).wait(),
      grid.neighborAlltoallv(places, ones),
      grid.ineighborAlltoallv(places, ones).wait(),
    ];
    assert.deepEqual(
      got.flatMap((blocks) => [...blocks]),
      fromC(24),
    );
    const first = got[2][4] - 3;
    const uneven = { sendCounts: [1, 1, 1, 1, 1, 2], recvCounts: [1, 1, 1, 1, first, 3 - first] };
    const own = grid.neighborAlltoallv(ints(0, 0, 0, 0, 7, 8, 9), uneven).subarray(4);
    assert.deepEqual(own, first === 1 ? ints(7, 8, 9) : ints(8, 9, 7));
  },

  'what C could not match is refused before anything is sent'(world) {
    for (const call of [
      () => world.allreduce(1, { algorithm: 'nap' }),
      () => world.allreduce(1, { op: (a, b) => a + b }),
      () => world.allreduce(ints(1, 0), { op: 'minloc' }),
      () => world.allgatherv(ints(1)),
      () => world.scatter(null, 3),
      () => world.bcastValue(1),
      () => world.allgatherValue(1),
      () => world.exchange(new Map()),
      () => world.createGraph({ destinations: [] }),
      () => world.withNodes({ ppn: 1 }),
      () => world.splitType('node'),
      () => world.createWindow(Int32Array, 1),
      () => world.sharedArray(Int32Array, 1),
      () => world.openFile('none'),
      () => world.loadArray('none'),
    ])
      assert.throws(call, mpiError('NAPMPI_ERR_MIXED', /dup\({ mixed: false }\)/));
    assert.throws(() => init({ mixed: false }), /already/);
  },

  "napmpi's ranks have all calls among themselves, and can lend a communicator"(world) {
    const ours = world.split(1).dup({ mixed: false });
    assert.deepEqual([ours.mixed, ours.topology.localSize], [false, 2]);
    assert.equal(ours.allreduce(world.rank + 1, { algorithm: 'nap' }), 3);
    assert.deepEqual(ours.createGroup(ours.group().incl([1, 0])).allgatherValue(world.rank), [1, 0]);
    const table = ours.sharedArray(Int32Array, 1);
    if (table.owner) table.array[0] = 9;
    table.sync();
    assert.equal(table.array[0], 9);
    ours.createWindow(Int32Array, 1).fence();

    const borrowed = Comm.fromFortran(ours.fortranHandle);
    const theirs = ints(-1);
    const sending = borrowed.isend(ints(ours.rank), 1 - ours.rank);
    borrowed.free();
    ours.recv(theirs);
    sending.wait();
    assert.equal(theirs[0], 1 - ours.rank);
    for (const handle of [-1, 2, 123_456, 0x04000000])
      assert.throws(() => Comm.fromFortran(handle), /handle/);
  },
});
