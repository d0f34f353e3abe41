const assert = require('node:assert/strict');
const { mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const fc = require('fast-check');
const mpi = require('napmpi');
const { cases } = require('../support/cases.js');
const { ARRAY_TYPES } = require('../support/reference.js');
const { mpiError, range, ring, transfer } = require('./support.js');

const { indexed, subarray } = mpi;

/** Element i of rank r is i + 50 r. */
const field = (length, rank, Type = Float64Array) =>
  Type.from(range(length), (index) => (Type.name.startsWith('Big') ? BigInt : Number)(index + 50 * rank));

/** The places that a view selects, by the definition. */
function placesOf({ shape, stride, offset }) {
  return shape.reduce(
    (places, length, axis) =>
      places.flatMap((place) => range(length, (index) => place + index * stride[axis])),
    [offset],
  );
}

const picked = (array, places) => array.constructor.from(places, (place) => array[place]);

function placed(array, places, values) {
  const copy = array.slice();
  values.forEach((value, index) => (copy[places[index]] = value));
  return copy;
}

/** Column `x` of a grid of 4 rows and 5 columns. */
const column = (grid, x) => subarray(grid, { shape: [4, 5], start: [0, x], size: [4, 1] });
const columnPlaces = (x) => range(4, (y) => 5 * y + x);

/** Ways to pass `data` to the next rank's `buffer`. Each returns the status. */
const EXCHANGES = [
  (comm, data, next, buffer, previous) => comm.sendrecv(data, next, buffer, previous),
  (comm, data, next, buffer, previous) =>
    mpi.waitAll([comm.irecv(buffer, previous), comm.issend(data, next)])[0],
  (comm, data, next, buffer, previous) => (comm.isend(data, next), comm.recv(buffer, previous)),
  (comm, data, next, buffer, previous) => (comm.isend(data, next), comm.mprobe(previous).recv(buffer)),
  (comm, data, next, buffer, previous) => (
    comm.isend(data, next),
    comm.mprobe(previous).irecv(buffer).wait()
  ),
  (comm, data, next, buffer, previous) => [comm.irecv(buffer, previous), comm.send(data, next)][0].wait(),
  (comm, data, next, buffer, previous) =>
    mpi.waitAll(mpi.startAll([comm.recvInit(buffer, previous), comm.sendInit(data, next)]))[0],
];

cases(module, {
  'any shape, strides and offset select what the definition says, or are refused'(world) {
    const { next, previous } = ring(world);
    const LENGTH = 48;
    const axes = fc.array(fc.tuple(fc.nat(4), fc.integer({ min: -9, max: 9 })), { maxLength: 4 });
    const outcomes = new Set();
    const samples = fc.sample(fc.tuple(axes, fc.nat(LENGTH)), { seed: 1, numRuns: 1500 });
    samples.forEach(([pairs, offset], round) => {
      const Type = ARRAY_TYPES[round % ARRAY_TYPES.length];
      const exchange = EXCHANGES[round % EXCHANGES.length];
      const layout = {
        shape: pairs.map(([length]) => length),
        stride: pairs.map(([, step]) => step),
        offset,
      };
      const places = placesOf(layout);
      const data = field(LENGTH, world.rank, Type);
      const view = { data, ...layout };
      if (places.some((place) => place < 0 || place >= LENGTH)) {
        assert.throws(() => world.send(view, next), { name: 'RangeError', message: /data leaves its array/ });
        return outcomes.add('outside');
      }
      const row = new Type(places.length);
      assert.equal(exchange(world, view, next, row, previous).count, places.length);
      assert.deepEqual(row, picked(field(LENGTH, previous, Type), places));
      if (new Set(places).size < places.length) {
        assert.throws(() => world.irecv(view), { name: 'RangeError', message: /selects an element twice/ });
        return outcomes.add('twice');
      }
      // A short message fills only the first places.
      const count = round % 3 ? places.length : places.length >> 1;
      const values = field(count, 2, Type);
      assert.equal(exchange(world, values, next, view, previous).count, count);
      assert.deepEqual(data, placed(field(LENGTH, world.rank, Type), places, values));
      return outcomes.add('filled');
    });
    assert.equal(outcomes.size, 3);
  },

  async 'columns and faces go from grid to grid, again and again'(world) {
    const { next, previous } = ring(world);
    const N = 100;
    const grid = new Float64Array(N ** 3);
    for (const axis of [0, 1, 2]) {
      const face = (at) =>
        subarray(grid, {
          shape: [N, N, N],
          start: [1, 1, 1].with(axis, at),
          size: [N - 2, N - 2, N - 2].with(axis, 1),
        });
      const [edge, ghost] = [face(N - 2), face(0)];
      const halo = [world.recvInit(ghost, previous), world.sendInit(edge, next)];
      const ways = [
        () => mpi.waitAll(mpi.startAll(halo)),
        () => mpi.waitAll(mpi.startAll(halo)),
        () => Promise.all(halo.map((request) => request.start())),
        () => world.sendrecv(edge, next, ghost, previous),
      ];
      for (const [round, way] of ways.entries()) {
        const value = (rank, index) => 1e6 * (round + 10 * rank) + index;
        placesOf(edge).forEach((place, index) => (grid[place] = value(world.rank, index)));
        await way();
        assert.ok(placesOf(ghost).every((place, index) => grid[place] === value(previous, index)));
      }
    }
    assert.equal(grid[0], 0);
  },

  'indexed takes elements in the order given, and keeps its own list'(world) {
    const { next, previous } = ring(world);
    for (const [round, Type] of ARRAY_TYPES.entries()) {
      const data = field(10, world.rank, Type);
      const indices = Int32Array.of(9, 0, 4, 4);
      const view = indexed(data, indices);
      indices.fill(1);
      EXCHANGES[round % EXCHANGES.length](world, view, next, indexed(data, [3, 2, 8, 9, 5]), previous);
      const values = picked(field(10, previous, Type), [9, 0, 4, 4]);
      assert.deepEqual(data, placed(field(10, world.rank, Type), [3, 2, 8, 9], values));
    }
  },

  'arrays of the ndarray and @stdlib/ndarray packages pass as they are'(world) {
    const ndarray = require('ndarray');
    const Stdlib = require('@stdlib/ndarray-base-ctor');
    const { next, previous } = ring(world);
    const makers = [
      (data) => ndarray(data, [4, 6]).lo(1, 1).hi(2, 3),
      (data) => ndarray(data, [6, 4]).transpose(1, 0).step(-2, 2),
      (data) => ndarray(data, [2, 4, 3]).pick(null, 2, null),
      (data) => new Stdlib('float64', data, [2, 3], [1, 2], 5, 'column-major'),
      (data) => new Stdlib('float64', data, [2, 3], [-12, -2], 20, 'row-major'),
    ];
    const elements = (array) => range(6, (index) => array.get(Math.floor(index / 3), index % 3));
    for (const from of makers) {
      for (const to of makers) {
        const buffer = to(new Float64Array(24));
        world.sendrecv(from(field(24, world.rank)), next, buffer, previous);
        assert.deepEqual(elements(buffer), elements(from(field(24, previous))));
        assert.equal(buffer.data.filter(Boolean).length, elements(buffer).filter(Boolean).length);
      }
    }
    const single = new Stdlib('float64', new Float64Array(3), [], [0], 2, 'row-major');
    world.sendrecv(ndarray(field(9, 1), [9]).pick(4), next, single, previous);
    assert.equal(single.get(), 54);
    assert.throws(() => world.send(ndarray([1, 2]), next), /data\.data must be a typed array/);
  },

  'a wrong view is refused before anything is sent'(world) {
    const grid = field(20, 0);
    const lost = field(20, 0);
    const stale = [column(lost, 1), indexed(lost, [3])];
    const persistent = world.recvInit(stale[0]);
    transfer(lost);
    const resizable = new Float64Array(new ArrayBuffer(160, { maxByteLength: 160 }));
    const block = (options) => () =>
      subarray(grid, { shape: [4, 5], start: [0, 0], size: [1, 1], ...options });
    const sent = (view) => () => world.send({ data: grid, shape: [2], stride: [1], ...view }, 0);
    for (const [attempt, Class, message] of [
      [() => column(grid, 5), RangeError, /leave shape \[4, 5\] along axis 1/],
      [block({ shape: [5, 5] }), RangeError, /needs 25 elements, but data has length 20/],
      [block({ start: [0] }), RangeError, /start must have 2 entries/],
      [block({ size: [1, -1] }), RangeError, /size\[1\] must be/],
      [block({ stride: [1, 1] }), TypeError, /unknown option 'stride'/],
      [() => subarray([1], {}), TypeError, /data must be a typed array/],
      [() => indexed(grid, [1, 20]), RangeError, /indices\[1\] must be a whole number from 0 to 19/],
      [() => indexed(grid, 3), TypeError, /indices must be an array/],
      [() => world.recv(indexed(grid, [1, 2, 1])), RangeError, /buffer selects an element twice/],
      [sent({ stride: [0.5] }), RangeError, /data\.stride\[0\] must be/],
      [sent({ stride: [1, 1] }), RangeError, /data\.stride must have 1 entries/],
      [sent({ stride: undefined }), TypeError, /data\.stride must be an array/],
      [sent({ offset: '1' }), TypeError, /data\.offset must be/],
      [sent({ shape: [2 ** 20, 2 ** 20], stride: [0, 0] }), RangeError, /pass it in parts/],
      [() => world.isend(column(resizable, 1), 0), TypeError, /resizable/],
      ...stale.map((view) => [() => world.send(view, 0), TypeError, /detached/]),
      [() => persistent.start(), TypeError, /detached/],
    ]) {
      assert.throws(attempt, { name: Class.name, message });
    }
    world.barrier();
    assert.equal(world.iprobe(), undefined);
  },

  'a receive that fails leaves the array alone'(world) {
    const { next, previous } = ring(world);
    const grid = field(20, 0);
    assert.throws(
      () => world.sendrecv(field(5, 1), next, column(grid, 1), previous),
      mpiError('MPI_ERR_TRUNCATE'),
    );
    assert.deepEqual(grid, field(20, 0));
    const request = world.irecv(column(grid, 1), previous);
    transfer(grid);
    world.send(field(4, 1), next);
    assert.throws(() => request.wait(), /buffer is a view of an array that was detached/);
  },

  async 'every collective gives the same with views as with arrays, in each of its forms'(world) {
    const { rank } = world;
    const blocks = { counts: [1, 1], displacements: [3, 1] };
    // The lengths of data and into, and the other options.
    const CALLS = {
      bcast: [4],
      ...Object.fromEntries(
        ['reduce', 'allreduce', 'scan', 'exscan', 'alltoall'].map((name) => [name, [4, 4]]),
      ),
      ...Object.fromEntries(['gather', 'allgather'].map((name) => [name, [2, 4]])),
      ...Object.fromEntries(['scatter', 'reduceScatter'].map((name) => [name, [4, 2]])),
      ...Object.fromEntries(['gatherv', 'allgatherv'].map((name) => [name, [1, 4, blocks]])),
      scatterv: [4, 1, blocks],
      alltoallv: [4, 4, { sendCounts: [1, 1], recvCounts: [1, 1], recvDisplacements: [2, 0] }],
    };
    const FORMS = [
      (name, args) => world[name](...args),
      (name, args) => world[`i${name}`](...args),
      (name, args, change) => {
        const step = world[`${name}Init`](...args);
        change();
        return step.run();
      },
      (name, args, change) => {
        const step = world[`${name}Init`](...args);
        change();
        return mpi.waitAll(mpi.startAll([step]))[0];
      },
    ];
    for (const [name, [dataLength, intoLength, more]] of Object.entries(CALLS)) {
      const root = /^(bcast|reduce|gatherv?|scatterv?)$/.test(name) ? [1] : [];
      const withInto = (into) => (intoLength ? { ...more, into } : {});
      const [dataPlaces, intoPlaces] = [
        columnPlaces(1).slice(0, dataLength),
        [19, 0, 7, 3].slice(0, intoLength ?? 0),
      ];
      for (const form of FORMS) {
        const grid = field(20, rank);
        const run = (data, into, array) =>
          form(name, [data, ...root, withInto(into)], () =>
            array.forEach((value, at) => (array[at] = value + 1)),
          );
        const both = picked(grid, [...dataPlaces, ...intoPlaces]);
        const [data, into] = [both.subarray(0, dataLength), both.subarray(dataLength)];
        const plainResult = await run(data, into, both);
        const result = await run(
          { data: grid, shape: [dataLength], stride: [5], offset: 1 },
          indexed(grid, intoPlaces),
          grid,
        );
        const around = field(20, rank).map((value) => value + (form.length === 3 ? 1 : 0));
        assert.deepEqual(grid, placed(around, [...dataPlaces, ...intoPlaces], both), name);
        assert.equal(result, plainResult && grid, name);
      }
    }
    const grid = field(20, rank);
    const sums = Float64Array.from(columnPlaces(2), (place) => 2 * place + 50);
    assert.deepEqual(world.allreduce(column(grid, 2)), sums);
    world.allreduce(column(grid, 2), { into: column(grid, 2) });
    await world.iallgather(rank + 7, { into: indexed(grid, [1, 0]) });
    mpi.reduceLocal(indexed(grid, [0, 1]), indexed(grid, [5, 3]), { op: 'prod' });
    const products = [8 * (5 + 50 * rank), 7 * (3 + 50 * rank)];
    assert.deepEqual(
      grid,
      placed(field(20, rank), [...columnPlaces(2), 1, 0, 5, 3], [...sums, 7, 8, ...products]),
    );
  },

  'windows take views'(world) {
    const { next, previous } = ring(world);
    const win = world.createWindow(Float64Array, 6);
    const grid = field(20, world.rank);
    win.fence();
    win.put(column(grid, 1), next, { offset: 1 });
    win.fence();
    win.accumulate(column(grid, 2), next, { offset: 1 });
    win.fence();
    const sums = (rank) => range(4, (y) => 10 * y + 3 + 100 * rank);
    assert.deepEqual([...win.array], [0, ...sums(previous), 0]);
    win.get(column(grid, 4), next, { offset: 1 });
    win.get(column(grid, 3), mpi.PROC_NULL);
    win.fence();
    assert.deepEqual(grid, placed(field(20, world.rank), columnPlaces(4), sums(world.rank)));
    win.free();
  },

  'a view packs and unpacks by itself, also within its own array'() {
    const digits = () => Int16Array.of(0, 1, 2, 3, 4, 5);
    const views = [
      [(data) => subarray(data, { shape: [3, 2], start: [0, 0], size: [3, 1] }), '024', '010245', '112335'],
      [(data) => subarray(data, { shape: [6], start: [2], size: [3] }), '234', '012345', '011235'],
      [(data) => indexed(data, [3, 2, 1]), '321', '013215', '032145'],
    ];
    for (const [viewOf, elements, afterPack, afterUnpack] of views) {
      assert.equal(viewOf(digits()).pack(new Int16Array(3)).join(''), elements);
      const [packed, unpacked, filled] = [digits(), digits(), digits()];
      viewOf(packed).pack(packed.subarray(2, 5));
      viewOf(unpacked).unpack(unpacked.subarray(1, 4));
      viewOf(filled).unpack(Int16Array.of(1, 2, 3));
      assert.deepEqual(
        [packed.join(''), unpacked.join(''), filled.join('')],
        [afterPack, afterUnpack, afterUnpack],
      );
      assert.throws(() => viewOf(digits()).pack(new Int16Array(4)), /into must have length 3/);
      assert.throws(() => viewOf(digits()).unpack(new Uint16Array(3)), /from must be of the same type/);
    }
    assert.throws(() => indexed(digits(), [1, 1]).unpack(new Int16Array(2)), /selects an element twice/);
  },

  'files take views'(world) {
    const { rank, size } = world;
    const folder = world.bcastValue(rank === 0 ? mkdtempSync(join(tmpdir(), 'napmpi-strided-')) : null);
    const grid = field(20, rank);
    const own = (x) => picked(field(20, rank), columnPlaces(x));
    const file = world.openFile(join(folder, 'columns'), 'w+');
    file.writeOrdered(column(grid, 0));
    file.writeAtAll(column(grid, 1), 32 * (size + rank));
    file.writeAt(column(grid, 2), 32 * (2 * size + rank));
    file.sync();
    const saved = new Float64Array(Uint8Array.from(readFileSync(file.path)).buffer);
    for (const x of [0, 1, 2]) assert.deepEqual(saved.slice(4 * (x * size + rank)).slice(0, 4), own(x));
    const read = new Float64Array(20);
    file.seek(0);
    file.readOrdered(column(read, 0));
    file.readAtAll(column(read, 1), 32 * (size + rank));
    file.readAt(column(read, 2), 32 * (2 * size + rank));
    assert.equal(file.readAt(column(read, 4), 8 * saved.length - 8), 1);
    const bad = { data: read, shape: [rank === 0 ? 21 : 1], stride: [1] };
    assert.throws(() => file.writeOrdered(bad), /leaves its array/);
    file.close();

    const block = { start: [0, rank], size: [4, 1] };
    world.saveArray(join(folder, 'a.npy'), column(grid, 3), { shape: [4, size], ...block });
    assert.equal(world.loadArray(join(folder, 'a.npy'), { ...block, into: column(read, 3) }).data, read);
    assert.deepEqual(read, placed(grid, columnPlaces(4), [saved.at(-1), 0, 0, 0]));
    world.barrier();
    if (rank === 0) rmSync(folder, { recursive: true });
  },
});
