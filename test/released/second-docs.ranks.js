// What the docs of the second release add to the first's promises, on four ranks. Do not adapt it to the library.
const assert = require('node:assert/strict');
const { allocate, indexed, startAll, subarray, waitAll } = require('napmpi');
const { cases } = require('../support/cases.js');

const ints = (...values) => Int32Array.from(values);
const ringOf = ({ rank }) => ({ left: (rank + 3) % 4, right: (rank + 1) % 4 });

class Secret {
  #value = 1;
  get value() {
    return this.#value;
  }
}

cases(module, {
  'sendrecv takes one array for both'(world) {
    const { left, right } = ringOf(world);
    const data = new Int32Array(50_000).fill(world.rank);
    world.sendrecv(data, right, data, left);
    assert.ok(data.every((value) => value === left));
  },

  'a view acts as an array of its elements, and a call that fills one returns its whole array'(world) {
    const field = ints(0, 1, 2, 3, 4, 5).map((value) => value * world.rank);
    assert.equal(world.bcast(subarray(field, { shape: [2, 3], start: [0, 1], size: [2, 1] }), 1), field);
    assert.deepEqual([field[1], field[4], field[5]], [1, 4, 5 * world.rank]);
    assert.deepEqual(world.allreduce({ data: ints(1, 2), shape: [2], stride: [-1], offset: 1 }), ints(8, 4));
    assert.throws(() => world.allreduce({ data: field, shape: [7], stride: [1], offset: 0 }), RangeError);
    assert.throws(() => world.allreduce(ints(1, 2), { into: indexed(field, [1, 1]) }), RangeError);
  },

  'startAll gives the same requests again, and start a new one'(world) {
    const { left, right } = ringOf(world);
    const halo = [world.recvInit(ints(0), left), world.sendInit(ints(1), right)];
    const [first, second, third] = [startAll, startAll, () => halo.map((each) => each.start())].map(
      (start) => {
        const requests = start(halo);
        waitAll(requests);
        return requests[0];
      },
    );
    assert.deepEqual([first === second, second === third], [true, false]);
    halo.forEach((each) => each.free());
  },

  async 'a loop of awaits lets timers run'(world) {
    let fired = false;
    setTimeout(() => (fired = true), 1);
    let steps = 0;
    while (steps < 1e5 && !(await world.iallreduce(fired, { op: 'land' }))) steps++;
    assert.ok(fired);
  },

  'errors, URLs and deep nesting arrive whole, and an object with only private state is refused'(world) {
    let deep = [];
    for (let depth = 0; depth < 20_000; depth++) deep = [deep];
    const error = Object.assign(new RangeError('too far'), { code: 'E_FAR' });
    const copy = world.bcastValue({ error, url: new URL('https://example.org/a?b=1'), deep });
    let depth = 0;
    for (let level = copy.deep; level.length > 0; level = level[0]) depth++;
    assert.deepEqual(
      [copy.error instanceof RangeError, copy.error.code, copy.url.search, depth],
      [true, 'E_FAR', '?b=1', 20_000],
    );
    assert.throws(() => world.allgatherValue(new Secret()), TypeError);
  },

  'collectives may be waited for in any order, with blocking calls between them'(world) {
    const first = world.ibcast(ints(world.rank), 2);
    const between = world.allreduce(1);
    const later = [world.iallgather(ints(world.rank)), world.iallreduce(ints(1), { algorithm: 'mpi' })];
    const results =
      world.rank % 2
        ? later.map((each) => each.wait())
        : later
            .toReversed()
            .map((each) => each.wait())
            .reverse();
    assert.deepEqual([...results, first.wait(), between], [ints(0, 1, 2, 3), ints(4), ints(2), 4]);
  },

  "a persistent collective works after its communicator's free, until its own"(world) {
    const comm = world.withNodes({ ppn: 2 });
    const block = new Int32Array(world.rank);
    const step = comm.allgathervInit(block);
    comm.free();
    for (const value of [1, 2]) {
      block.fill(value * world.rank);
      assert.deepEqual(
        step.run(),
        ints(1, 2, 2, 3, 3, 3).map((rank) => value * rank),
      );
    }
    step.free();
    assert.throws(() => step.run(), { code: 'MPI_ERR_REQUEST' });
  },

  'any ranks may pass an array from allocate, and the bits are the same'(world) {
    const plain = Float64Array.from({ length: 10_000 }, (_, index) => Math.sin(index + world.rank));
    const expected = world.allreduce(plain);
    for (const allocates of [true, world.rank === 1]) {
      const data = allocates ? allocate(Float64Array, plain.length) : new Float64Array(plain.length);
      data.set(plain);
      assert.deepEqual(world.allreduce(data, { into: data }), expected);
    }
  },

  'a logical op takes a boolean, and exactSum does not depend on the order'(world) {
    assert.equal(world.allreduce(world.rank === 2, { op: 'lor' }), true);
    assert.equal(world.allreduce([1e100, 1, -1e100, 2][world.rank], { op: 'exactSum' }), 3);
  },

  'leaving out into and the counts makes any length right'(world) {
    const own = new Int32Array(world.rank).fill(world.rank);
    assert.deepEqual(world.gatherv(own, 1), world.rank === 1 ? ints(1, 2, 2, 3, 3, 3) : undefined);
    assert.deepEqual(world.scatter(world.rank === 0 ? ints(4, 5, 6, 7) : null), ints(4 + world.rank));
  },

  "a freed communicator's probed messages can still be received"(world) {
    const { left, right } = ringOf(world);
    const comm = world.dup();
    const sent = comm.isend(ints(9), right);
    const message = comm.mprobe(left);
    comm.free();
    const buffer = ints(0);
    message.recv(buffer);
    sent.wait();
    assert.deepEqual(buffer, ints(9));
  },
});
