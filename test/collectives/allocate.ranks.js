const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker } = require('node:worker_threads');
const { allocate, finalize } = require('napmpi');
const { ALLREDUCE_ALGORITHMS } = require('napmpi/plan');
const { loadAddon } = require('../../dist/binding/load.js');
const { label, layouts } = require('../reductions/support.js');
const { cases } = require('../support/cases.js');
const { ARRAY_TYPES, assertSame, random } = require('../support/reference.js');

const MIB = 2 ** 20;
const isVisible = (array) => loadAddon().isVisible(array);

/** The heap's file, whose blocks are the memory that it takes. */
function heapFile() {
  const paths = fs.readdirSync('/proc/self/fd').map((name) => `/proc/self/fd/${name}`);
  return fs.statSync(
    paths.find((path) => fs.existsSync(path) && fs.readlinkSync(path).includes('napmpi-heap')),
  );
}

async function collect() {
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await sleep(5);
  }
}

cases(module, {
  'it gives ordinary arrays, zeroed and aligned, in a file that only its owner may open'() {
    for (const Type of ARRAY_TYPES) {
      for (const length of [0, 3, 5000]) assert.deepEqual(allocate(Type, length), new Type(length));
    }
    assert.deepEqual(
      [isVisible(allocate(Float64Array, 5000).subarray(9)), isVisible(new Float64Array(5000))],
      [true, false],
    );
    assert.equal(heapFile().mode & 0o777, 0o600);
    assert.throws(() => allocate(Array, 1), /Type must be a class of typed arrays/);
    assert.throws(() => allocate(Float64Array, -1), /length must be a whole number/);
  },

  'sums have the same bits whichever ranks pass such arrays, in place or not'(world) {
    const next = random(world.rank);
    for (const length of [256, 1024, 3001, 2 ** 20 + 5]) {
      const plain = new Float64Array(length).map(() => (next() / 2 ** 32 - 0.5) * 10 ** (next() % 12));
      const [data, into] = [allocate(Float64Array, length + 1).subarray(1), allocate(Float64Array, length)];
      for (const [name, comm] of layouts(world).slice(0, 2)) {
        for (const algorithm of length > MIB ? ['auto'] : ALLREDUCE_ALGORITHMS) {
          const expected = comm.allreduce(plain, { algorithm });
          for (const [input, output] of [
            [data, into],
            [data, data],
            [world.rank === 1 ? plain : data, into],
            [data, undefined],
          ]) {
            data.set(plain);
            assertSame(
              comm.allreduce(input, { algorithm, into: output }),
              expected,
              label(name, algorithm, length),
            );
          }
        }
      }
    }
  },

  'a loop keeps its results while the ranks try copies in place of their arrays'(world) {
    for (const length of [1024, 20_001]) {
      const [data, into] = [allocate(Int32Array, 2 * length), allocate(Int32Array, 2 * length)];
      const plain = new Int32Array(data.length);
      const ramp = plain.map((_, index) => index);
      for (let call = 0; call < 45; call++) {
        const input = call % 13 === world.rank ? plain : data;
        input.set(ramp.map((value) => value + call));
        assertSame(
          world.allreduce(input, { into }),
          ramp.map((value) => (value + call) * world.size),
          `call ${call}`,
        );
      }
    }
  },

  'a loop of long messages keeps its results while the ranks try the ring in place of the kernel'(world) {
    const { rank, size } = world;
    for (const length of [40_001, 600_001]) {
      const [data, into] = [new Int32Array(length * size), new Int32Array(length * size)];
      const ramp = Int32Array.from({ length: length + size + 12 }, (_, index) => index);
      const blockFrom = (sender, call) => ramp.subarray(sender + call, sender + call + length);
      for (let call = 0; call < 12; call++) {
        for (let peer = 0; peer < size; peer++) data.set(blockFrom(rank, call), peer * length);
        world.alltoall(data, { into });
        for (let peer = 0; peer < size; peer++)
          assert.deepEqual(into.subarray(peer * length, (peer + 1) * length), blockFrom(peer, call));
      }
    }
  },

  'a result too long for the caches is whole wherever its array starts, and stays inside it'(world) {
    const length = 8 * MIB + 3;
    const data = allocate(Uint8Array, length).map((_, index) => index % 251);
    const expected = Buffer.from(data.map((value) => value * world.size));
    for (const create of [(size) => new Uint8Array(size), (size) => allocate(Uint8Array, size)]) {
      const [input, room] = [create(length), create(length + 128)];
      input.set(data);
      for (const start of [1, 64 - world.rank]) {
        const into = room.fill(255).subarray(start, start + length);
        assert.ok(expected.equals(world.allreduce(input, { into })));
        assert.deepEqual([room[start - 1], room[start + length]], [255, 255]);
      }
    }
  },

  async 'freed memory is given back, and its place is used again'() {
    await collect();
    const before = heapFile();
    for (let round = 0; round < 6; round++) {
      assert.equal(allocate(Uint8Array, 24 * MIB).fill(1, 0, 1)[1], 0);
      allocate(Uint8Array, 4096).fill(1);
      assert.ok(heapFile().blocks * 512 >= 24 * MIB);
      await collect();
      assert.equal(allocate(Uint8Array, 4096).includes(1), false);
    }
    await collect();
    assert.ok(heapFile().blocks <= before.blocks + 8);
    assert.ok(heapFile().size <= before.size + 32 * MIB);
  },

  async 'an array can be transferred to a worker, which frees it'() {
    const array = allocate(Int32Array, MIB).fill(7);
    const code =
      "require('worker_threads').parentPort.postMessage(require('worker_threads').workerData.at(-1))";
    const worker = new Worker(code, { eval: true, workerData: array, transferList: [array.buffer] });
    assert.equal(array.length, 0);
    assert.equal(await new Promise((resolve) => worker.once('message', resolve)), 7);
  },

  'a long array without room is a plain one'(world) {
    // The heap's file may grow no further.
    require('node:child_process').execFileSync('prlimit', [
      `--pid=${process.pid}`,
      `--fsize=${heapFile().size}:`,
    ]);
    const array = allocate(Uint8Array, heapFile().size + MIB);
    assert.equal(isVisible(array), false);
    assert.equal(world.allreduce(array.subarray(-5000).fill(1)).at(-1), world.size);
  },

  'an array outlives its communicator and MPI'(world) {
    const array = allocate(Float64Array, 512).fill(1);
    assert.ok(isVisible(array));
    world.allreduce(array, { into: array });
    process.on('exit', () => {
      finalize();
      assert.deepEqual(array, new Float64Array(512).fill(world.size));
    });
  },
});
