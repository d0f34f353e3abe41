const assert = require('node:assert/strict');
const { once } = require('node:events');
const { readFileSync } = require('node:fs');
const { Worker } = require('node:worker_threads');
const { allocate, shareWithThreads } = require('napmpi');
const { mpiError, range, ring } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');

const isMapped = (bytes) =>
  readFileSync('/proc/self/maps', 'latin1')
    .match(/^\S+(?= rw-s)/gm)
    ?.some(
      (span) =>
        span.split('-').reduce((start, end) => Number(BigInt(`0x${end}`) - BigInt(`0x${start}`))) === bytes,
    ) ?? false;

cases(module, {
  'all ranks of a machine see what any of them writes'(world) {
    const length = 100_001;
    const table = world.withNodes({ ppn: 1 }).sharedArray(Float64Array, length);
    assert.equal(table.owner, world.rank === 0);
    assert.deepEqual(table.array, new Float64Array(length));
    table.sync();
    if (table.owner) table.array.set(range(length));
    table.sync();
    assert.deepEqual(table.array, Float64Array.from(range(length)));
    table.sync();
    table.array[world.rank] = -1;
    table.sync();
    assert.deepEqual(
      [...table.array.subarray(0, world.size + 1)],
      [...range(world.size, () => -1), world.size],
    );
  },

  'Atomics work across ranks, and each communicator has its own copy'(world) {
    const half = world.split(world.rank % 2);
    const counter = half.sharedArray(Int32Array, 1);
    for (let step = 0; step < 50_000; step++) Atomics.add(counter.array, 0, 1);
    counter.sync();
    assert.equal(counter.array[0], 50_000 * half.size);
    assert.deepEqual(world.sharedArray(Uint8Array, 0).array, new Uint8Array(0));
  },

  'free gives the memory back on this rank, once no request uses it'(world) {
    const bytes = 37 * 2 ** 16;
    const { next, previous } = ring(world);
    const table = world.sharedArray(Uint8Array, bytes);
    const view = table.array.subarray(1);
    if (table.owner) table.array.fill(7);
    table.sync();
    const sending = world.issend(table.array, next);
    table.free();
    table.free();
    assert.deepEqual([table.array.length, view.length, isMapped(bytes)], [0, 0, true]);
    const received = Buffer.alloc(bytes);
    world.recv(received, previous);
    sending.wait();
    assert.deepEqual(received, Buffer.alloc(bytes, 7));

    const other = world.sharedArray(Uint8Array, 2 * bytes);
    assert.ok(isMapped(2 * bytes));
    other[Symbol.dispose]();
    assert.ok(!isMapped(2 * bytes));
  },

  async 'a worker thread writes into the memory itself, which outlives free()'(world) {
    const table = world.sharedArray(Int32Array, world.size);
    const own = allocate(Float64Array, 1000);
    const workerData = [table.array.subarray(world.rank, world.rank + 1), own].map(shareWithThreads);
    const code = `for (const array of require('node:worker_threads').workerData) array.fill(${world.rank + 1});`;
    await once(new Worker(code, { eval: true, workerData }), 'exit');
    table.sync();
    assert.deepEqual(
      [...table.array],
      range(world.size, (rank) => rank + 1),
    );
    assert.deepEqual(world.allreduce(own, { op: 'max' }), new Float64Array(1000).fill(world.size));
    table.free();
    assert.equal(workerData[0][0], world.rank + 1);
    assert.equal(shareWithThreads(new Int8Array(0)).length, 0);
    assert.throws(() => shareWithThreads(table), /array must be/);
  },

  'ranks that ask for different arrays all throw'(world) {
    assert.throws(
      () => world.sharedArray(Int8Array, world.rank),
      mpiError('NAPMPI_ERR_MISMATCH', /Int8Array, 1/),
    );
    assert.throws(() => world.sharedArray(Int8Array, world.rank === 1 ? 0.5 : 1), /length must be/);
  },
});
