// Ranks that disagree, in ways that make the call throw. Each try spoils a communicator of its own.
const assert = require('node:assert/strict');
const { cases } = require('../support/cases.js');

const GUARD = 0x5a;
const CHECKED = process.env.NAPMPI_CHECK === '1';

/** The error of `call`, which must leave the communicator unusable unless it was checked first or only moves data. */
function mismatchOf(world, call, recovers = CHECKED) {
  const comm = world.dup();
  comm.allreduce(0);
  let message;
  assert.throws(
    () => call(comm),
    (error) => ((message = error.message), error.code === 'NAPMPI_ERR_MISMATCH'),
  );
  if (recovers) assert.equal(comm.allreduce(1), world.size);
  else assert.throws(() => comm.barrier(), /an earlier collective call on this communicator failed/);
  comm.free();
  return message;
}

function either(world, first, second) {
  return world.rank === 0 ? first : second;
}

function both(message, ...patterns) {
  for (const pattern of patterns) assert.match(message, pattern);
}

const ROUTES = {
  'on the segment': { algorithm: 'nap' },
  'by messages': { algorithm: 'rd' },
  'in the ts engine': { algorithm: 'rd', engine: 'ts' },
};

const all = {};
for (const [route, options] of Object.entries(ROUTES)) {
  const exact = route === 'on the segment' || CHECKED;
  for (const [short, long] of [
    [3, 4],
    [0, 5],
    [2, 3000],
  ]) {
    // A long message that nobody takes never ends, and the ts engine waits for its send.
    if (long > 100 && options.engine && !CHECKED) continue;
    all[`lengths ${short} and ${long} ${route}`] = (world) => {
      const length = either(world, short, long);
      const message = mismatchOf(world, (comm) => comm.allreduce(new Float64Array(length), options));
      both(message, /rank 0: /, /ranks? 1[:,]/, new RegExp(`\\b${length} × float64`));
      if (exact) both(message, new RegExp(`\\b${short} × `), new RegExp(`\\b${long} × `));
    };
  }
  all[`types ${route}`] = (world) => {
    const data = new (either(world, Float32Array, Int32Array))(4);
    both(
      mismatchOf(world, (comm) => comm.allreduce(data, options)),
      /4 × float32/,
      /4 × int32/,
    );
  };
  all[`ops ${route}`] = (world) => {
    const op = either(world, 'min', 'max');
    both(
      mismatchOf(world, (comm) => comm.allreduce(1, { ...options, op })),
      /op min/,
      /op max/,
    );
  };
  all[`collectives ${route}`] = (world) => {
    const call = (comm) =>
      world.rank === 0
        ? comm.allreduce(1, options)
        : comm.allgather(1, { ...options, algorithm: options.algorithm === 'rd' ? 'ring' : 'nap' });
    both(mismatchOf(world, call), /allreduce/, /allgather/);
  };
}

cases(module, {
  ...all,

  'lengths in the collectives that only move data, with nothing written around the array'(world) {
    for (const [usual, other] of [
      [8, 4],
      [4, 8],
      [100_000, 10],
      [100_000, 0],
      [10, 100_000],
    ]) {
      const length = either(world, usual, other);
      const counts = new Array(world.size).fill(length);
      for (const engine of ['native', 'ts']) {
        const memory = new Uint8Array(2 ** 19).fill(GUARD);
        const options = { into: memory.subarray(0, length * world.size), engine };
        const lengths = (message) => both(message, new RegExp(`\\b(${usual}|${usual * world.size}) × uint8`));
        lengths(
          mismatchOf(world, (comm) => comm.alltoall(new Uint8Array(length * world.size), options), true),
        );
        // Counts are not among what NAPMPI_CHECK compares.
        if (!CHECKED)
          lengths(
            mismatchOf(
              world,
              (comm) => comm.allgatherv(new Uint8Array(length), { ...options, counts }),
              true,
            ),
          );
        world.barrier();
        assert.ok(memory.subarray(length * world.size).every((byte) => byte === GUARD));
      }
    }
  },

  'ops without blocking'(world) {
    for (const engine of ['native', 'ts']) {
      const options = { op: either(world, 'sum', 'bxor'), algorithm: 'rd', engine };
      const request = world.dup().iallreduce(Int32Array.of(3), options);
      assert.throws(() => request.wait(), {
        code: 'NAPMPI_ERR_MISMATCH',
        message: /op sum[^]*op bxor|op bxor[^]*op sum/,
      });
    }
  },

  'algorithms by messages'(world) {
    const algorithm = either(world, 'rd', 'ring');
    both(
      mismatchOf(world, (comm) => comm.allreduce(new Int32Array(8), { algorithm })),
      /\brd\b/,
      /\bring\b/,
    );
  },

  engines(world) {
    const options = { algorithm: 'rd', engine: either(world, 'ts', 'native') };
    both(
      mismatchOf(world, (comm) => comm.allreduce(1, options)),
      /engine/,
    );
  },

  'a long message does not run past a short array'(world) {
    for (const algorithm of ['nap', 'rd', 'ring', 'rabenseifner']) {
      for (const short of [64, 2 ** 16]) {
        const memory = new Uint8Array(2 ** 23).fill(GUARD);
        const length = either(world, short, 2 ** 22);
        const into = memory.subarray(0, length);
        mismatchOf(world, (comm) => comm.allreduce(new Uint8Array(length), { algorithm, into }));
        world.barrier();
        assert.ok(Buffer.alloc(memory.length - length, GUARD).equals(memory.subarray(length)));
      }
    }
  },

  "lengths in the first call of algorithm 'mpi'"(world) {
    const comm = world.dup();
    const data = new Float64Array(either(world, 10, 100_000));
    assert.throws(() => comm.allreduce(data, { algorithm: 'mpi' }), /10 × float64[^]*100000 × float64/);
  },

  async 'lengths without blocking'(world) {
    const request = world.dup().iallreduce(new Float64Array(either(world, 3, 4)), { algorithm: 'rd' });
    await assert.rejects(async () => request, { code: 'NAPMPI_ERR_MISMATCH' });
  },

  'the world still works, and so does a new communicator'(world) {
    assert.equal(world.allreduce(1), world.size);
    assert.equal(world.dup().allreduce(1, { algorithm: 'rd' }), world.size);
  },
});
