const assert = require('node:assert/strict');
const mpi = require('napmpi');
const { cases } = require('../support/cases.js');
const { ARRAY_TYPES, assertSame, reference, samples } = require('../support/reference.js');
const { detached, mpiError, ring, transfer } = require('./support.js');

const f64 = (length = 2) => new Float64Array(length);
const withI = (...names) => names.flatMap((name) => [name, `i${name}`]);

const SENDS = [...withI('send', 'ssend'), 'sendInit', 'ssendInit'];
const RECEIVES = [...withI('recv'), 'recvInit'];
const LOOKS = withI('probe', 'mprobe', 'recvValue');
const ROOTED = withI('gather', 'gatherv', 'scatter', 'scatterv', 'reduce');
const ELEMENT_WISE = [...withI('allreduce', 'scan'), 'allreduceInit'];
const REDUCTIONS = [...ELEMENT_WISE, ...withI('exscan', 'reduce', 'reduceScatter')];
const UNROOTED = [
  ...ELEMENT_WISE,
  ...withI('exscan', 'reduceScatter', 'allgather', 'allgatherv', 'alltoall', 'alltoallv'),
];
const WITH_ARRAYS = [...SENDS, ...RECEIVES, ...ROOTED, ...UNROOTED, ...withI('bcast')];

/** A call on two ranks that is right but for what is passed here. */
function call(comm, name, { data = f64(), peer = comm.rank, ...options } = {}) {
  if (name.endsWith('scatterv')) options.counts ??= [1, 1];
  if (name.endsWith('alltoallv')) options.sendCounts ??= [1, 1];
  if (LOOKS.includes(name)) return comm[name](peer, options);
  return UNROOTED.includes(name) ? comm[name](data, options) : comm[name](data, peer, options);
}

function refuses(comm, names, args, Class, pattern) {
  for (const name of names) {
    const expected = (error) => error instanceof Class && pattern.test(error.message);
    assert.throws(() => call(comm, name, args), expected, `${name} with ${Object.keys(args)}`);
  }
}

/** Only rank 0 makes the bad calls, so anything that they sent or counted would upset the calls that follow. */
const alone = (body) => (world) => {
  if (world.rank === 0) body(world);
  assert.deepEqual([world.allreduce(1), world.bcast(world.rank + 7), world.iallreduce(2).wait()], [2, 7, 4]);
  const { next, previous } = ring(world);
  assert.equal(world.sendrecv(f64(), next, f64(), previous, { sendTag: 42 }).tag, 42);
};

cases(module, {
  'a wrong type of array': alone((world) => {
    for (const data of [[1, 2], 'text', { length: 2 }, null]) {
      refuses(world, WITH_ARRAYS, { data }, TypeError, /(data|buffer) must be a typed array/);
      assert.throws(() => world.sendrecv(f64(), 1, data), /buffer must be a typed array/);
    }
    const names = [
      ...ELEMENT_WISE,
      ...withI('reduce', 'reduceScatter', 'allgather', 'gather', 'scatter', 'alltoall'),
    ];
    refuses(world, names, { into: new Float32Array(2) }, TypeError, /into must be of the same type/);
    refuses(world, names, { into: [0, 0] }, TypeError, /into must be a typed array/);
    refuses(world, names, { into: f64(7) }, RangeError, /into must have length/);
    refuses(world, names, { into: detached() }, TypeError, /into is detached/);
    assert.throws(() => world.bcast(2n ** 63n), /64-bit/);
  }),

  'a detached or resizable buffer': alone((world) => {
    refuses(world, WITH_ARRAYS, { data: detached() }, TypeError, /is detached/);
    const data = new Float64Array(new ArrayBuffer(16, { maxByteLength: 32 }));
    const pending = WITH_ARRAYS.filter((name) => /^i|(send|recv)Init/.test(name));
    refuses(world, pending, { data }, TypeError, /resizable/);
    const buffer = f64();
    const persistent = world.recvInit(buffer);
    transfer(buffer);
    assert.throws(() => persistent.start(), /buffer is detached/);
  }),

  'a wrong rank or root': alone((world) => {
    const rooted = [...ROOTED, ...withI('bcast'), 'bcastValue', 'gatherValue', 'scatterValue'];
    const sends = [...SENDS, ...withI('sendValue')];
    for (const peer of [-1, 2, 0.5, NaN, 2 ** 32, '1', null, {}]) {
      const Class = typeof peer === 'number' ? RangeError : TypeError;
      refuses(world, sends, { peer }, Class, /dest must be a whole number from 0 to 1/);
      refuses(world, [...RECEIVES, ...LOOKS], { peer }, Class, /source must be/);
      refuses(world, rooted, { peer }, Class, /root must be/);
      assert.throws(() => world.sendrecv(f64(), 1, f64(), peer), /source must be/);
    }
    refuses(world, sends, { peer: mpi.ANY_SOURCE }, RangeError, /dest must be/);
    refuses(world, rooted, { peer: mpi.PROC_NULL }, RangeError, /root must be/);
  }),

  'a wrong tag or option': alone((world) => {
    const sends = [...SENDS, ...withI('sendValue')];
    for (const tag of [-1, 1.5, mpi.maxTag() + 1]) {
      refuses(world, [...sends, ...RECEIVES, ...LOOKS], { peer: 1, tag }, RangeError, /tag must be/);
      assert.throws(() => world.sendrecv(f64(), 1, f64(), 1, { recvTag: tag }), /recvTag must be/);
    }
    refuses(world, sends, { tag: mpi.ANY_TAG }, RangeError, /tag must be/);
    refuses(
      world,
      [...sends, ...RECEIVES, ...LOOKS, ...ROOTED, ...UNROOTED],
      { tga: 1 },
      TypeError,
      /unknown option 'tga'/,
    );
    assert.throws(() => world.send(f64(), 1, 5), /options must be an object/);
    assert.throws(() => world.recvValue(1, { withStatus: 1 }), /withStatus must be true or false/);
  }),

  'a wrong op, algorithm or engine': alone((world) => {
    refuses(world, REDUCTIONS, { op: 'total' }, RangeError, /op must be one of sum/);
    refuses(world, REDUCTIONS, { op: 3 }, TypeError, /op must be/);
    refuses(world, REDUCTIONS, { op: 'band' }, TypeError, /takes integers/);
    refuses(world, REDUCTIONS, { op: 'minloc', data: f64(3) }, RangeError, /multiple of 2|does not divide/);
    refuses(world, REDUCTIONS, { engine: 'fast' }, RangeError, /engine must be one of/);
    const choosers = [...withI('allreduce', 'allgather'), 'allreduceInit'];
    refuses(world, choosers, { algorithm: 'best' }, RangeError, /algorithm must be one of auto/);
    refuses(world, choosers, { algorithm: 'ring', radix: 3 }, RangeError, /radix applies to/);
  }),

  'counts and displacements that do not fit': alone((world) => {
    const gathers = withI('gatherv', 'allgatherv');
    const all = [...gathers, ...withI('scatterv')];
    refuses(
      world,
      withI('scatter', 'alltoall', 'reduceScatter'),
      { data: f64(3) },
      RangeError,
      /does not divide/,
    );
    refuses(world, all, { counts: [2] }, RangeError, /counts must have 2 entries/);
    refuses(world, all, { counts: 2 }, TypeError, /counts must be an array/);
    refuses(world, all, { counts: [2, -1] }, RangeError, /counts\[1\] must be/);
    refuses(
      world,
      all,
      { counts: [2, 0], displacements: [0.5, 0] },
      RangeError,
      /displacements\[0\] must be/,
    );
    refuses(world, all, { counts: [2, 3], into: f64(4) }, RangeError, /need 5 elements/);
    refuses(
      world,
      all,
      { counts: [2, 1], displacements: [0, 2 ** 32], into: f64(4) },
      RangeError,
      /need 4294967297/,
    );
    refuses(world, gathers, { counts: [1, 1] }, RangeError, /own block has 2/);
    refuses(world, gathers, { counts: [2, 2], displacements: [1, 0] }, RangeError, /ranks 1 and 0 overlap/);
    refuses(world, gathers, { into: f64(4) }, TypeError, /give counts too/);
    refuses(world, withI('alltoallv'), { sendCounts: [1, 2] }, RangeError, /need 3 elements in data/);
    refuses(
      world,
      withI('alltoallv'),
      { recvCounts: [1, 2], into: f64() },
      RangeError,
      /need 3 elements in into/,
    );
    refuses(world, withI('reduceScatter'), { counts: [1, 2] }, RangeError, /add up to/);
    assert.throws(() => world.scatterv(f64()), /counts must be an array/);
    assert.throws(() => world.scatterValue([1]), /one entry for each of 2 ranks/);
    assert.throws(() => world.scatterValue('ab'), /values must be an array/);
  }),

  'an into that partly overlaps data': alone((world) => {
    const memory = f64(8);
    const data = memory.subarray(1, 3);
    const overlapping = (names, into, more) =>
      refuses(world, names, { data, into, ...more }, RangeError, /partly overlaps/);
    overlapping([...ELEMENT_WISE, ...withI('reduce', 'alltoall')], memory.subarray(0, 2));
    overlapping(withI('gather', 'allgather'), memory.subarray(0, 4));
    overlapping(withI('gatherv', 'allgatherv'), memory, { counts: [2, 2] });
    overlapping(withI('scatter', 'scatterv', 'reduceScatter'), memory.subarray(2, 3));
    assert.throws(() => world.sendrecv(data, 1, memory), /overlaps/);
  }),

  'wrong groups, grids and lists of requests': alone((world) => {
    const group = world.group();
    for (const [attempt, pattern] of [
      [() => group.incl([2]), /ranks\[0\] must be/],
      [() => group.excl([1, 1]), /twice/],
      [() => group.union([0]), /must be a Group/],
      [() => world.create([0]), /must be a Group/],
      [() => world.compare(group), /must be a Comm/],
      [() => (world.name = 5), /name must be a string/],
      [() => world.split(-1), /color must be/],
      [() => world.createCart([2, 2]), /need 4 ranks/],
      [() => world.createCart([2, 0]), /dims\[1\] must be/],
      [() => world.createCart([2], { periods: [1] }), /periods\[0\] must be true or false/],
      [() => world.createCart([2], { periods: [] }), /periods must have 1/],
      [() => mpi.waitAll([Promise.resolve()]), /requests\[0\] must be a Request/],
      [() => mpi.waitAny(undefined), /requests must be an array/],
      [() => mpi.startAll([{}]), /must be a PersistentRequest/],
      [() => world.free(), /world cannot be freed/],
    ]) {
      assert.throws(attempt, pattern);
    }
  }),

  'a freed communicator'(world) {
    const comm = world.createCart([2]);
    comm.free();
    comm.free();
    const values = [...withI('sendValue'), 'bcastValue', 'gatherValue', 'allgatherValue'];
    refuses(comm, [...WITH_ARRAYS, ...LOOKS, ...values], {}, mpi.MpiError, /has been freed/);
    for (const attempt of [
      ...['barrier', 'ibarrier', 'dup', 'group', 'splitType'].map((name) => () => comm[name]()),
      () => comm.scatterValue([1, 2]),
      () => comm.sendrecv(f64(), 0, f64()),
      () => comm.create(world.group()),
      () => comm.sub([true]),
      () => world.compare(comm),
    ]) {
      assert.throws(attempt, mpiError('MPI_ERR_COMM', /has been freed/));
    }
  },

  'reductions take every type, Buffers, views, shared memory and length 0'(world) {
    for (const Type of ARRAY_TYPES) {
      for (const [length, Memory] of [
        [0, ArrayBuffer],
        [5, ArrayBuffer],
        [5, SharedArrayBuffer],
      ]) {
        const inputs = samples(2, Type, 'sum', length);
        const [data, into] = [8, 16].map((offset) => new Type(new Memory(64), offset, length));
        data.set(inputs[world.rank]);
        assertSame(world.allreduce(data, { into }), reference(inputs, 'sum'), Type.name);
        assertSame(world.iallreduce(data).wait(), reference(inputs, 'sum'), Type.name);
      }
    }
    assert.deepEqual(world.allreduce(Buffer.from([200, 1])), Buffer.from([144, 2]));
  },

  async 'allreduceInit runs, starts, and refuses once freed or detached'(world) {
    const [data, into] = [f64(), f64()];
    const step = world.allreduceInit(data, { into });
    for (let round = 1; round <= 6; round++) {
      data.fill(round + world.rank);
      assert.equal(round % 3 === 0 ? await step.start() : step.run(), into);
      assert.deepEqual(into, f64().fill(2 * round + 1));
    }
    transfer(into);
    for (const name of ['run', 'start']) assert.throws(() => step[name](), /detached or resized/);
    step[Symbol.dispose]();
    for (const name of ['run', 'start'])
      assert.throws(() => step[name](), mpiError('MPI_ERR_REQUEST', /freed/));
    assert.equal(world.allreduce(1), 2);
  },
});
