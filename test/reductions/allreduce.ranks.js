const assert = require('node:assert/strict');
const { createOp } = require('napmpi');
const { ALLGATHER_ALGORITHMS } = require('napmpi/plan');
const { cases } = require('../support/cases.js');
const {
  ARRAY_TYPES,
  assertSame,
  bytesOf,
  opsFor,
  random,
  reference,
  samples,
} = require('../support/reference.js');
const { ENGINES, contenders, label, layouts } = require('./support.js');

/** Products of 2×2 matrices modulo 2^32, which do not commute. */
function multiply(a, b, out) {
  for (let m = 0; m < out.length; m += 4) {
    for (let cell = 0; cell < 4; cell++) {
      const [row, column] = [cell & 2, cell & 1];
      out[m + cell] = Math.imul(a[m + row], b[m + column]) + Math.imul(a[m + row + 1], b[m + column + 2]);
    }
  }
  return out;
}
const matrixProduct = createOp({ combine: multiply, width: 4 });
const productOf = (inputs) => inputs.reduce((a, b) => multiply(a, b, new Int32Array(a.length)));
/** Matrices of odd determinant, so that products never decay to 0. */
const matrices = (size, count) =>
  samples(size, Int32Array, 'prod', 4 * count).map((input) =>
    input.map((value, i) => (i % 4 === 1 ? value & ~1 : value)),
  );

/** Whole numbers that tell every rank and element apart, with their sum in closed form. */
function ramp(length, rank, size) {
  const [data, total] = [new Float64Array(length), new Float64Array(length)];
  for (let i = 0; i < length; i++) {
    data[i] = (rank + 1) * (i + 1);
    total[i] = ((size * (size + 1)) / 2) * (i + 1);
  }
  return { data, total };
}

cases(module, {
  'the nodes are those expected'(world) {
    const expected = JSON.parse(process.env.EXPECTED_NODES ?? `[${world.size}]`);
    assert.deepEqual(
      world.layout.nodes.groups.map((ranks) => ranks.length),
      expected,
    );
    const pairs = Object.fromEntries(layouts(world))['ppn 2'];
    const node = Math.floor(world.rank / 2);
    assert.deepEqual(pairs.topology, {
      nodeCount: Math.ceil(world.size / 2),
      node,
      localRank: world.rank % 2,
      localSize: Math.min(2, world.size - 2 * node),
    });
  },

  'every algorithm × engine × type × op matches a plain loop'(world) {
    let seed = 0;
    for (const Type of ARRAY_TYPES) {
      for (const op of opsFor(Type)) {
        const inputs = samples(world.size, Type, op, [2, 6, 70, 134][++seed % 4], seed);
        const expected = reference(inputs, op);
        // Each combination takes one of the layouts in turn, and also any nodes that MPI itself reports.
        const all = layouts(world);
        for (const [index, options] of contenders()
          .filter(({ radix }) => !radix)
          .entries()) {
          const reported = world.topology.nodeCount > 1 ? [all[0]] : [];
          for (const [name, comm] of [all[(seed + index) % all.length], ...reported]) {
            assertSame(
              comm.allreduce(inputs[world.rank], { op, ...options }),
              expected,
              label(name, Type, op, options),
            );
          }
        }
      }
    }
  },

  'every layout and length, in place and not, leaves its neighbours and its input alone'(world) {
    for (const length of [0, 1, 3, 32, 20_001]) {
      const { data, total } = ramp(length, world.rank, world.size);
      for (const [name, comm] of layouts(world)) {
        for (const options of contenders()) {
          const guarded = new Float64Array(length + 4).fill(-7);
          const into = guarded.subarray(3, -1);
          const input = data.slice();
          assert.equal(comm.allreduce(input, { into, ...options }), into);
          assertSame(into, total, label(name, length, options));
          assertSame(input, data, 'the input');
          into.set(data);
          comm.allreduce(into, { into, ...options });
          assertSame(into, total, label(name, length, options, 'in place'));
          assert.deepEqual([...guarded.subarray(0, 3), guarded.at(-1)], [-7, -7, -7, -7]);
        }
      }
    }
  },

  'the contract holds where the libraries break it'(world) {
    if (world.size === 1) return assert.equal(world.allreduce(NaN, { op: 'max' }), NaN);
    const traps = [
      // type, op, rank 0, rank 1, the others, result
      [Uint8Array, 'min', 0, 255, 255, 0],
      [Uint32Array, 'max', 1, 4e9, 0, 4e9],
      [Int16Array, 'sum', 16384, 16384, 0, -32768],
      [Uint8Array, 'sum', 200, 100, 0, 44],
      [Float64Array, 'max', 1, NaN, 0, NaN],
      [Float32Array, 'min', NaN, 1, 0, NaN],
      [Float64Array, 'min', 0, -0, 0, -0],
      [Float64Array, 'max', -0, 0, -0, 0],
    ];
    for (const [Type, op, first, second, rest, result] of traps) {
      for (const length of [1, 256]) {
        const data = new Type(length).fill([first, second][world.rank] ?? rest);
        const expected = new Type(length).fill(result);
        for (const options of contenders())
          assertSame(world.allreduce(data, { op, ...options }), expected, label(Type, op, options));
        assertSame(world.reduce(data, 0, { op }) ?? expected, expected, 'reduce');
        if (world.rank > 0) assertSame(world.scan(data, { op }), expected, 'scan');
        else world.scan(data, { op });
      }
    }
  },

  'float sums have the same bits on all ranks, on both engines, and again'(world) {
    const next = random(world.rank);
    for (const length of [1, 256, 9001]) {
      const data = Float64Array.from({ length }, () => (next() / 2 ** 32 - 0.5) * 10 ** (next() % 12));
      // NaNs with a payload that differs from rank to rank.
      if (length > 1) new BigUint64Array(data.buffer)[length - 1] = 0x7ff8000000000001n + BigInt(world.rank);
      for (const [name, comm] of layouts(world)) {
        for (const options of contenders().filter(({ engine }) => engine === 'native')) {
          const sum = comm.allreduce(data, options);
          const again = comm.allreduce(
            data,
            options.algorithm === 'auto' ? options : { ...options, engine: 'ts' },
          );
          assert.ok(bytesOf(sum).equals(bytesOf(again)), label(name, options, 'again'));
          assert.ok(
            bytesOf(sum).equals(bytesOf(world.bcast(again, 0))),
            label(name, options, 'against rank 0'),
          );
        }
      }
    }
  },

  "a user's op that does not commute keeps rank order on every algorithm"(world) {
    for (const count of [1, 29]) {
      const inputs = matrices(world.size, count);
      if (world.size > 1) assert.notDeepEqual(productOf(inputs), productOf(inputs.toReversed()));
      for (const [name, comm] of layouts(world)) {
        for (const options of contenders()) {
          assertSame(
            comm.allreduce(inputs[world.rank], { op: matrixProduct, ...options }),
            productOf(inputs),
            label(name, options),
          );
        }
      }
      assertSame(
        world.allreduce(inputs[world.rank], { op: matrixProduct, algorithm: 'mpi' }),
        productOf(inputs),
        'mpi',
      );
    }
    assert.equal(world.allreduce(world.rank, { op: (left, right) => right }), world.size - 1);
    const sumPlusOne = createOp((a, b) => a + b + 1, { commutative: true });
    for (const options of contenders())
      assert.equal(world.allreduce(0, { op: sumPlusOne, ...options }), world.size - 1);
  },

  'iallreduce runs every algorithm, many at once, beside blocking calls': async (world) => {
    const started = [];
    for (const [name, comm] of layouts(world)) {
      for (const options of [
        ...contenders().filter(({ engine }) => engine === 'native'),
        { algorithm: 'mpi' },
      ]) {
        const { data, total } = ramp(1 + (started.length % 3) * 1500, world.rank, world.size);
        started.push({ request: comm.iallreduce(data, options), total, what: label(name, options) });
      }
      assert.equal(comm.allreduce(1), world.size);
    }
    // Ranks end them in different orders and ways.
    for (const { request, total, what } of world.rank % 2 ? started : started.toReversed()) {
      assertSame(world.rank % 3 ? await request : request.wait(), total, what);
    }
    assert.equal(await world.iallreduce(2n), 2n * BigInt(world.size));
    const inputs = matrices(world.size, 3);
    assertSame(
      await world.iallreduce(inputs[world.rank], { op: matrixProduct, algorithm: 'nap' }),
      productOf(inputs),
      'matrices',
    );
  },

  'allgather gives rank order on every layout, in place and not': async (world) => {
    for (const [Type, length] of [
      [Float64Array, 0],
      [Float64Array, 1],
      [Uint8Array, 3],
      [Int16Array, 700],
      [Float64Array, 17_000],
    ]) {
      const expected = new Type(length * world.size).map((_, i) => i * 7 + 1);
      const block = (array) => array.subarray(world.rank * length, (world.rank + 1) * length);
      for (const [name, comm] of layouts(world)) {
        const library = comm === world && length === 3 ? [{ algorithm: 'mpi' }] : [];
        for (const options of [...contenders('allgather', ALLGATHER_ALGORITHMS), ...library]) {
          assertSame(comm.allgather(block(expected), options), expected, label(name, length, options));
          const into = new Type(expected.length);
          block(into).set(block(expected));
          if (options.engine === 'native') comm.allgather(block(into), { into, ...options });
          else await comm.iallgather(block(into), { into, ...options });
          assertSame(into, expected, label(name, length, options, 'in place'));
        }
      }
    }
    assert.deepEqual([...world.allgather(world.rank)], [...Array(world.size).keys()]);
  },

  'reduce, scan, exscan and reduceScatter match a plain loop': async (world) => {
    const { rank, size } = world;
    const counts = Array.from({ length: size }, (_, index) => 4 * ((index + 1) % 3));
    const start = counts.slice(0, rank).reduce((a, b) => a + b, 0);
    const length = counts.reduce((a, b) => a + b);
    const trials = ARRAY_TYPES.flatMap((Type) =>
      opsFor(Type).map((op) => ({
        op,
        inputs: samples(size, Type, op, length),
        fold: (some) => reference(some, op),
      })),
    );
    trials.push(...Array(4).fill({ op: matrixProduct, inputs: matrices(size, length / 4), fold: productOf }));
    for (const [index, { op, inputs, fold }] of trials.entries()) {
      const root = index % size;
      // In turn: each engine, non-blocking, and in place.
      const way = index % 4;
      const run = (name, intoLength, more, ...args) => {
        const data = inputs[rank].slice();
        const into = way === 3 ? data.subarray(0, intoLength) : undefined;
        return world[way === 2 ? `i${name}` : name](data, ...args, {
          op,
          engine: ENGINES[way % 2],
          into,
          ...more,
        });
      };
      const reduced = await run('reduce', length, {}, root);
      if (rank === root) assertSame(reduced, fold(inputs), label('reduce', op));
      else assert.equal(reduced, undefined);
      assertSame(await run('scan', length), fold(inputs.slice(0, rank + 1)), label('scan', op));
      const below = await run('exscan', length);
      if (rank > 0) assertSame(below, fold(inputs.slice(0, rank)), label('exscan', op));
      else assert.equal(below, undefined);
      const block = await run('reduceScatter', counts[rank], { counts });
      assertSame(block, fold(inputs).slice(start, start + counts[rank]), label('reduceScatter', op));
    }
    assert.equal(world.exscan(3) ?? 0, 3 * rank);
    assert.deepEqual([...world.reduceScatter(new Int32Array(size).map((_, i) => i))], [rank * size]);
  },
});
