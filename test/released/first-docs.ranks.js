// What the docs of the first release promise, on four ranks. Do not adapt it to the library: adapt the library.
const assert = require('node:assert/strict');
const { createOp, waitAll } = require('napmpi');
const { cases } = require('../support/cases.js');

const RANKS = [0, 1, 2, 3];
const ints = (...values) => Int32Array.from(values.flat());
const ringOf = ({ rank }) => ({ left: (rank + 3) % 4, right: (rank + 1) % 4 });
const FORMS = [
  (comm, name, ...args) => comm[name](...args),
  (comm, name, ...args) => comm[`i${name}`](...args).wait(),
];

/** Rank 2 passes `other` where the others pass `usual`. */
function wrongLengths(comm, call, usual, other) {
  const { rank } = comm;
  const length = rank === 2 ? other : usual;
  const bytes = (count, value = 0) => new Uint8Array(count).fill(value);
  const expect = (throws, body, result) => {
    if (throws) assert.throws(body, { code: 'NAPMPI_ERR_MISMATCH' });
    else assert.deepEqual(body(), result);
    assert.equal(comm.allreduce(1), 4);
  };
  const [counts, sent] = [RANKS.map(() => length), bytes(usual, 5)];
  const [one, all] = [() => ({ into: bytes(length) }), () => ({ into: bytes(4 * length) })];
  expect(rank === 2, () => call(comm, 'bcast', rank === 0 ? sent : bytes(length)), sent);
  expect(rank === 2, () => call(comm, 'scatter', bytes(4 * usual, 5), 0, one()), sent);
  expect(rank === 2, () => call(comm, 'scatterv', bytes(4 * usual, 5), 0, { counts, ...one() }), sent);
  expect(rank === 0, () => call(comm, 'gather', bytes(length), 0, all()));
  expect(rank === 0, () => call(comm, 'gatherv', bytes(length), 0, { counts, ...all() }));
  expect(true, () => call(comm, 'allgatherv', bytes(length), { counts, ...all() }));
  expect(true, () => call(comm, 'alltoall', bytes(4 * length), all()));
  expect(true, () => call(comm, 'alltoallv', bytes(4 * length), { sendCounts: counts, recvCounts: counts }));
}

cases(module, {
  'a rank that is sent another size than it expects throws, and the communicator stays usable'(world) {
    const pairs = [
      [4, 8],
      [100_000, 10],
      [0, 100_000],
    ];
    for (const ppn of [4, 2]) {
      pairs.forEach(([usual, other], index) => {
        // The wrong call is the communicator's first.
        const comm = world.withNodes({ ppn });
        wrongLengths(comm, FORMS[(index + ppn / 2) % 2], usual, other);
        comm.free();
      });
    }
  },

  'a bad argument throws before anything is sent, so the call can be tried again'(world) {
    if (world.rank === 1) {
      assert.throws(() => world.allreduce(ints(1), { op: 'mean' }), RangeError);
      assert.throws(() => world.gather([1], 0), TypeError);
      assert.throws(() => world.iallreduce(ints(1), { into: ints(1, 2) }), RangeError);
    }
    assert.deepEqual(world.allreduce(ints(1)), ints(4));
  },

  'a message that is too long is lost, and memory outside the buffer is untouched'(world) {
    const { left, right } = ringOf(world);
    const memory = new Uint8Array(60_000);
    const sent = [world.isend(new Uint8Array(50_000).fill(1), right), world.isend(Uint8Array.of(2), right)];
    assert.throws(() => world.recv(memory.subarray(0, 8), left), { code: 'MPI_ERR_TRUNCATE' });
    assert.deepEqual([world.recv(memory, left).count, memory[0], memory.includes(1, 8)], [1, 2, false]);
    waitAll(sent);
  },

  async 'timers go on during an await, and a resizable buffer is refused'(world) {
    const { left, right } = ringOf(world);
    const sent = new Promise((resolve) => setTimeout(() => resolve(world.send(ints(7), right)), 5));
    assert.equal((await world.irecv(ints(0), left)).count, 1);
    // The neighbour's timer may have run before this rank's.
    await sent;
    const resizable = new Int32Array(new ArrayBuffer(4, { maxByteLength: 8 }));
    assert.throws(() => world.irecv(resizable, left), TypeError);
    assert.throws(() => world.iallreduce(resizable), TypeError);
  },

  'Buffers stay Buffers, class instances become plain objects, and cycles arrive'(world) {
    const value = {
      bytes: Buffer.from('abc'),
      point: new (class Point {
        x = 1;
      })(),
    };
    value.self = value;
    const copy = world.bcastValue(value, 3);
    assert.deepEqual([copy.bytes, copy.point, copy.self === copy], [Buffer.from('abc'), { x: 1 }, true]);
  },

  'a value that cannot be cloned leaves no rank waiting'(world) {
    const expected = world.rank === 1 ? TypeError : { code: 'NAPMPI_ERR_VALUE' };
    assert.throws(() => world.allgatherValue(world.rank === 1 ? () => 1 : 1), expected);
    assert.deepEqual(world.allgatherValue(world.rank), RANKS);
  },

  'each collective works in place as its row of the table says'(world) {
    const { rank } = world;
    const inPlace = (array, call) => (call(array, array.subarray(rank, rank + 1)), array);
    const own = () => ints(RANKS.map((place) => (place === rank ? rank + 1 : 0)));
    assert.deepEqual(
      inPlace(own(), (data) => world.allreduce(data, { into: data })),
      ints(1, 2, 3, 4),
    );
    assert.deepEqual(
      inPlace(ints(1), (data) => world.scan(data, { into: data })),
      ints(rank + 1),
    );
    assert.deepEqual(
      inPlace(ints(RANKS), (data) => world.alltoall(data, { into: data })),
      ints(rank, rank, rank, rank),
    );
    assert.deepEqual(
      inPlace(own(), (into, block) => world.allgather(block, { into })),
      ints(1, 2, 3, 4),
    );
    assert.equal(inPlace(ints(5, 6, 7, 8), (data, into) => world.scatter(data, 2, { into }))[rank], 5 + rank);
    assert.equal(
      inPlace(own(), (data) => world.reduceScatter(data, { into: data.subarray(0, 1) }))[0],
      rank + 1,
    );
  },

  'the result contract holds'(world) {
    const { rank } = world;
    const pairs = world.withNodes({ ppn: 2 });
    for (const algorithm of ['auto', 'nap', 'smp', 'rd', 'ring']) {
      const reduce = (data, op) => pairs.allreduce(data, { op, algorithm });
      const sums = [0, 1].map(() => reduce([1e16, 1, -1e16, 0.1][rank], 'sum'));
      assert.equal(new Set(world.allgather(Float64Array.from(sums))).size, 1);
      assert.deepEqual(reduce(Int8Array.of(127), 'sum'), Int8Array.of(-4));
      assert.deepEqual(reduce(Uint32Array.of(2 ** 30 * rank), 'max'), Uint32Array.of(3 * 2 ** 30));
      assert.deepEqual([reduce(rank === 2 ? NaN : 1, 'max'), reduce(rank === 1 ? -0 : 0, 'min')], [NaN, -0]);
    }
    pairs.free();
  },

  'an op that does not commute combines in rank order'(world) {
    const digits = createOp({
      width: 2,
      combine: ([left, leftScale], [right, scale], out) => out.set([left * scale + right, leftScale * scale]),
    });
    const interleaved = world.withNodes({ node: world.rank % 2 });
    assert.equal(interleaved.allreduce(ints(world.rank + 1, 10), { op: digits })[0], 1234);
    interleaved.free();
  },

  "a freed communicator's pending requests still end"(world) {
    const comm = world.dup();
    const requests = RANKS.map((factor) => comm.iallreduce(factor * world.rank));
    comm.free();
    assert.throws(() => comm.barrier(), { code: 'MPI_ERR_COMM' });
    assert.deepEqual(waitAll(requests), [0, 6, 12, 18]);
  },

  'a mismatch in a reduction spoils its communicator, and no other'(world) {
    const comm = world.dup();
    assert.throws(() => comm.allreduce(new Int32Array(1 + (world.rank % 2))), {
      code: 'NAPMPI_ERR_MISMATCH',
    });
    assert.throws(() => comm.barrier(), { code: 'MPI_ERR_COMM' });
    assert.equal(world.allreduce(1), 4);
  },
});
