const assert = require('node:assert/strict');
const { mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { runInNewContext } = require('node:vm');
const mpi = require('napmpi');
const { cases } = require('../support/cases.js');
const { pattern, ring } = require('./support.js');

const LENGTH = 8;
const KINDS = [
  (length) => new ArrayBuffer(length),
  (length) => new SharedArrayBuffer(length),
  (length) => runInNewContext(`new ArrayBuffer(${length})`),
  (length) => new DataView(new ArrayBuffer(length + 9), 3, length),
];

const plain = (bytes) =>
  ArrayBuffer.isView(bytes)
    ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : Buffer.from(bytes);

/** Runs `body` for each kind, with what makes empty ones, and this rank's data. */
const forEachKind = (body) => async (world) => {
  for (const make of KINDS) {
    const data = make(LENGTH);
    plain(data).set(pattern(LENGTH, world.rank));
    await body(world, (length = LENGTH) => make(length), data);
  }
};

const expectFrom = (bytes, ...ranks) =>
  assert.deepEqual(plain(bytes), Buffer.concat(ranks.map((rank) => pattern(LENGTH, rank))));

cases(module, {
  'messages take bytes in every form': forEachKind(async (world, make, data) => {
    const { next, previous } = ring(world);
    const afterSend = (receive) => (buffer) => mpi.waitAll([world.issend(data, next), receive(buffer)])[1];
    for (const receive of [
      (buffer) => world.sendrecv(data, next, buffer, previous),
      (buffer) => (world.isend(data, next), world.recv(buffer, previous)),
      (buffer) => (world.isend(data, next), world.mprobe(previous).recv(buffer)),
      (buffer) => Promise.all([world.irecv(buffer), world.send(data, next)]).then(([status]) => status),
      (buffer) => mpi.waitAll(mpi.startAll([world.recvInit(buffer), world.sendInit(data, next)]))[0],
      afterSend((buffer) => world.irecv(buffer)),
      afterSend((buffer) => world.mprobe().irecv(buffer)),
    ]) {
      const buffer = make();
      assert.deepEqual(await receive(buffer), { source: previous, tag: 0, count: LENGTH });
      expectFrom(buffer, previous);
    }
    assert.equal(world.sendrecv(make(0), next, make(0), previous).count, 0);
    expectFrom(world.exchange(new Map([[next, data]])).get(previous), previous);
  }),

  'collectives take bytes, also when they are repeated': forEachKind(async (world, make, data) => {
    const into = make(2 * LENGTH);
    const forms = [
      () => world.allgather(data, { into }),
      () => world.iallgatherv(data, { into, counts: [LENGTH, LENGTH] }),
      () => world.allgatherInit(data, { into }).run(),
    ];
    for (let repeat = 0; repeat < 40; repeat++) {
      plain(into).fill(0);
      assert.ok((await forms[repeat < 36 ? 0 : repeat % 3]()) instanceof Uint8Array);
      expectFrom(into, 0, 1);
    }
    expectFrom(world.scatter(world.rank === 0 ? into : null), world.rank);
    expectFrom(world.alltoall(into), world.rank, world.rank);
    world.bcast(data, 1);
    expectFrom(data, 1);
  }),

  'reductions refuse bytes, whose numbers they cannot know': forEachKind((world, make, data) => {
    const array = new Uint8Array(LENGTH);
    for (const call of ['allreduce', 'iallreduce', 'allreduceInit', 'scan', 'reduceScatter']) {
      assert.throws(() => world[call](data), /data must be a typed array/);
      assert.throws(() => world[call](array, { into: make() }), /into must be a typed array/);
    }
    assert.throws(() => mpi.reduceLocal(data, array), /data must be a typed array/);
    assert.throws(() => mpi.reduceLocal(array, data), /inout must be a typed array/);
  }),

  'windows and files take bytes': forEachKind((world, make, data) => {
    const { next, previous } = ring(world);
    const window = world.createWindow(Uint8Array, LENGTH);
    const got = make();
    window.fence();
    window.put(data, next);
    window.fence();
    window.get(got, next);
    window.fence();
    expectFrom(window.array, previous);
    expectFrom(got, world.rank);
    window.free();

    const folder = world.bcastValue(world.rank === 0 && mkdtempSync(`${tmpdir()}/napmpi-bytes-`));
    const [read, loaded] = [make(2 * LENGTH), make(2 * LENGTH)];
    const file = world.openFile(`${folder}/raw`, 'w+');
    file.writeOrdered(data);
    assert.equal(file.readAtAll(read, 0), 2 * LENGTH);
    file.close();
    world.saveArray(`${folder}/a.npy`, data);
    world.saveArrays(`${folder}/a.npz`, { data });
    const whole = { start: [0], size: [2 * LENGTH] };
    const results = [
      world.loadArray(`${folder}/a.npy`, { ...whole, into: loaded }).data,
      world.loadArrays(`${folder}/a.npz`, { data: whole }).data.data,
    ];
    for (const bytes of [readFileSync(`${folder}/raw`), read, loaded, ...results]) expectFrom(bytes, 0, 1);
    world.barrier();
    if (world.rank === 0) rmSync(folder, { recursive: true });
  }),

  'bytes that are detached, or that could shrink under a request, are refused'(world) {
    const buffer = new ArrayBuffer(8);
    const view = new DataView(buffer);
    structuredClone(buffer, { transfer: [buffer] });
    for (const bytes of [buffer, view]) assert.throws(() => world.recv(bytes), /buffer is detached/);
    assert.throws(() => world.irecv(new ArrayBuffer(8, { maxByteLength: 8 })), /buffer is on a resizable/);
  },
});
