// Every collective, in every way that it can be run, against plain loops.
const assert = require('node:assert/strict');
const { allocate, startAll, waitAll, PersistentCollective } = require('napmpi');
const { algorithmsOf } = require('napmpi/plan');
const { range } = require('../mpi/support.js');
const { ENGINES, label, layouts } = require('../reductions/support.js');
const { cases } = require('../support/cases.js');
const { assertSame, random } = require('../support/reference.js');
const { NAMES, trial } = require('./reference.js');

const FORMS = {
  blocking: (comm, name, args) => comm[name](...args),
  waited: (comm, name, args) => comm[`i${name}`](...args).wait(),
  tested(comm, name, args) {
    const request = comm[`i${name}`](...args);
    while (!request.test());
    return request.wait();
  },
  persistent(comm, name, args) {
    const step = comm[`${name}Init`](...args);
    step.start().wait();
    const result = step.run();
    step.free();
    return result;
  },
};

function check(result, expected, what) {
  if (expected === undefined) assert.equal(result, undefined, what);
  else assertSame(result, expected, what);
}

function tryOut(comm, name, form, options) {
  const { args, expected, data, values } = trial(comm, name, options);
  const what = label(name, form, options);
  check(FORMS[form](comm, name, args), expected, what);
  if (data && name !== 'bcast') assertSame(data, values, `the input of ${what}`);
}

const visible = (length) => allocate(Float64Array, length + 3).subarray(3);

cases(module, {
  'every algorithm, engine and form, on every layout'(world) {
    const agreed = random(world.size);
    const pick = (list) => list[(agreed() >>> 8) % list.length];
    let round = 0;
    for (const name of NAMES) {
      for (const algorithm of ['auto', 'mpi', ...algorithmsOf(name)]) {
        for (const [, comm] of algorithm === 'mpi' ? layouts(world).slice(0, 1) : layouts(world)) {
          for (const form of Object.keys(FORMS)) {
            const options = {
              algorithm,
              engine: pick([...ENGINES, 'native']),
              count: pick([0, 1, 1, 13, 300, 2500]),
            };
            // The library's call needs all ranks to give the lengths, or none.
            const told = (pick([0, 1]) + (algorithm === 'mpi' ? 0 : pick([0, world.rank]))) % 2 === 1;
            tryOut(comm, name, form, { ...options, root: pick(range(world.size)), round: round++, told });
          }
        }
      }
    }
  },

  'long blocks, in plain arrays, in visible ones, and in some of each'(world) {
    const makers = [undefined, visible, world.rank % 2 ? visible : undefined];
    for (const [index, name] of NAMES.entries()) {
      for (const [, comm] of layouts(world).slice(0, 2)) {
        for (const [round, make] of makers.entries()) {
          const options = {
            count: index % 2 ? 40_001 : 1500,
            root: (index + round) % world.size,
            round,
            make,
            told: true,
          };
          tryOut(comm, name, round === 2 ? 'tested' : 'blocking', options);
          tryOut(comm, name, 'waited', { ...options, count: 41_501 - options.count });
        }
      }
    }
  },

  async 'many are in flight, among blocking ones, and end in any order'(world) {
    for (const [, comm] of layouts(world).slice(0, 2)) {
      const started = NAMES.flatMap((name, round) => {
        const options = { count: [1, 3000][round % 2], root: round % comm.size, round, told: round % 3 > 0 };
        const { args, expected } = trial(comm, name, {
          ...options,
          engine: ENGINES[round % 4 === 1 ? 1 : 0],
        });
        const requests = [
          { request: comm[`i${name}`](...args), expected, name },
          { request: comm.ibarrier(), name },
        ];
        if (round % 5 === 4) tryOut(comm, name, 'blocking', options);
        return requests;
      });
      for (const { request, expected, name } of world.rank % 2 ? started : started.toReversed()) {
        check(world.rank % 3 ? request.wait() : await request, expected, name);
      }
    }
  },

  "reductions work in place, with the library's calls too"(world) {
    for (const name of ['reduce', 'allreduce', 'scan', 'exscan', 'reduceScatter', 'alltoall']) {
      for (const algorithm of ['auto', 'mpi']) {
        for (const form of ['blocking', 'waited']) {
          const { args, data, expected } = trial(world, name, {
            algorithm,
            count: 1000,
            root: world.size - 1,
          });
          args.at(-1).into = data.subarray(0, expected?.length);
          check(FORMS[form](world, name, args), expected, label(name, algorithm, form));
        }
      }
    }
  },

  'options count in any order, and when they are inherited or come from getters'(world) {
    const { rank, size } = world;
    const [data, into] = [Float64Array.of(rank + 1), new Float64Array(1)];
    let op;
    const fromGetter = new (class {
      get op() {
        return op;
      }
    })();
    const expected = { sum: (size * (size + 1)) / 2, max: size, min: 1 };
    for (op of ['sum', 'max', 'min', 'max', 'sum']) {
      const forms = [{ op, into }, { into, op }, { op }, Object.create({ op }), fromGetter];
      for (const options of forms) assert.equal(world.allreduce(data, options)[0], expected[op]);
    }
  },

  'a repeated call sees new contents, roots and counts'(world) {
    const { rank, size } = world;
    const [data, into, counts] = [new Float64Array(2), new Float64Array(2 * size), new Int32Array(size)];
    const options = { sendCounts: counts, recvCounts: new Int32Array(size), into };
    const spread = new Float64Array(2 * size);
    for (let round = 0; round < 300; round++) {
      const root = round % size;
      assert.equal(world.bcast(data.fill(round + rank), root)[1], round + root);
      // The senders run ahead, until their queues are full.
      assert.equal(world.gather(data.fill(round), 0, { into })?.at(-1), rank === 0 ? round : undefined);
    }
    for (const count of [1, 2, 1, 0, 2]) {
      counts.fill(count);
      options.recvCounts.fill(count);
      into.fill(-1);
      world.alltoallv(spread.fill(rank), options);
      assert.deepEqual(
        [...into],
        range(2 * size, (i) => (i < count * size ? Math.floor(i / count) : -1)),
      );
    }
  },

  'a rank that passes no array gets the type that the root scatters'(world) {
    for (const [, comm] of layouts(world)) {
      for (const Type of [Int16Array, BigUint64Array, Int16Array]) {
        const all = Type.from(range(comm.size), Type === Int16Array ? Number : BigInt);
        assert.deepEqual(comm.scatter(comm.rank === 0 ? all : null), all.slice(comm.rank, comm.rank + 1));
      }
    }
  },

  'no rank leaves a barrier before all have entered'(world) {
    const { rank, size } = world;
    for (const algorithm of ['auto', 'mpi', ...algorithmsOf('barrier')]) {
      for (const [, comm] of layouts(world)) {
        comm.barrier({ algorithm });
        const step = comm.barrierInit({ algorithm });
        if (rank === size - 1) for (const other of range(rank)) world.recvValue(other);
        const request = step.start();
        if (rank < size - 1) {
          assert.equal(request.test(), false);
          world.sendValue('still inside', size - 1);
        }
        assert.equal(request.wait(), undefined);
      }
    }
  },

  'persistent collectives start together, and outlive their communicator'(world) {
    const comm = world.dup();
    const data = new Float64Array(1);
    const steps = [comm.allreduceInit(data), comm.allgathervInit(data)];
    assert.ok(steps.every((step) => step instanceof PersistentCollective));
    comm.free();
    for (const value of [1, 2]) {
      data[0] = value;
      assert.deepEqual(waitAll(startAll(steps)), [
        Float64Array.of(value * world.size),
        new Float64Array(world.size).fill(value),
      ]);
    }
    for (const step of steps) step.free();
    assert.throws(() => steps[1].run(), /has been freed; call allgathervInit again/);
  },

  'booleans combine with the logical ops'(world) {
    const results = ['land', 'lor', 'lxor'].map((op) => world.allreduce(world.rank === 0, { op }));
    assert.deepEqual(results, [world.size === 1, true, true]);
    assert.throws(() => world.allreduce(true), /boolean, which goes with op 'land'/);
  },

  'values are reduced, scanned and transposed, in rank order'(world) {
    const { rank, size } = world;
    // It changes its left operand, and some totals outgrow every queue.
    const op = (left, right) => (left.push(...right), left);
    const own = (from) => [`${from}`.repeat(from === 1 ? 200_000 : 1)];
    const upTo = (end) => range(end, own).flat();
    for (const [, comm] of layouts(world)) {
      assert.deepEqual(comm.allreduceValue(own(rank), { op }), upTo(size));
      assert.deepEqual(
        comm.reduceValue(own(rank), size - 1, { op }),
        rank === size - 1 ? upTo(size) : undefined,
      );
      assert.deepEqual(comm.scanValue(own(rank), { op }), upTo(rank + 1));
      assert.deepEqual(comm.exscanValue(own(rank), { op }), rank > 0 ? upTo(rank) : undefined);
      assert.deepEqual(
        comm.alltoallValue(range(size, (to) => new Map([[to, own(rank)]]))),
        range(size, (from) => new Map([[rank, own(from)]])),
      );
      for (const options of [{}, { algorithm: 'mpi' }, { engine: 'ts' }]) {
        assert.deepEqual(comm.allgatherValue(own(rank), options), range(size, own));
        assert.deepEqual(comm.scatterValue(range(size, own), 0, options), own(rank));
        assert.deepEqual(comm.bcastValue(own(rank), 1 % size, options), own(1 % size));
      }
    }
  },

  'a value or an op that fails throws on all ranks, and the communicator goes on'(world) {
    const last = world.rank === world.size - 1;
    const expected = last ? { name: 'TypeError' } : { code: 'NAPMPI_ERR_VALUE' };
    assert.throws(() => world.allreduceValue(last ? () => 1 : 1, { op: (a, b) => a + b }), expected);
    assert.throws(() => world.alltoallValue(range(world.size, () => (last ? () => 1 : 1))), expected);
    if (world.size > 1)
      assert.throws(() => world.allreduceValue(1, { op: () => assert.fail('no sum') }), /no sum/);
    assert.throws(() => world.scanValue(1, {}), /op must be a function of two values/);
    assert.equal(world.allreduceValue(2, { op: (a, b) => a + b }), 2 * world.size);
  },
});
