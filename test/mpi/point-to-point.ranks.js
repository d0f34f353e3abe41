const assert = require('node:assert/strict');
const mpi = require('napmpi');
const { loadAddon } = require('../../dist/binding/load.js');
const { cases } = require('../support/cases.js');
const { ARRAY_TYPES, assertSame, sample } = require('../support/reference.js');
const { guarded, mpiError, pattern, range, ring, transfer } = require('./support.js');

const { ANY_SOURCE, ANY_TAG, PROC_NULL } = mpi;
const one = (value) => Int32Array.of(value);
const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** Ways to receive a message from `source`. Each calls `send` once, before or after the receive begins. */
const RECEIVES = {
  recv: (comm, buffer, source, send) => (send(), comm.recv(buffer, source)),
  sendrecv: (comm, buffer, source, send) => (send(), comm.sendrecv(one(0), PROC_NULL, buffer, source)),
  'early irecv'(comm, buffer, source, send) {
    const request = comm.irecv(buffer, source);
    comm.barrier();
    send();
    return request.wait();
  },
  'late irecv': (comm, buffer, source, send) => (
    send(),
    comm.probe(source),
    comm.irecv(buffer, source).wait()
  ),
  'irecv behind irecvValue'(comm, buffer, source, send) {
    const before = comm.irecvValue(source, { tag: 99 });
    const request = comm.irecv(buffer, source);
    assert.equal(before.cancel(), true);
    send();
    return request.wait();
  },
};

cases(module, {
  'every type goes round a ring, from views and shared memory, and at length 0'(world) {
    const { next, previous } = ring(world);
    for (const Type of ARRAY_TYPES) {
      for (const [length, Memory] of [
        [0, ArrayBuffer],
        [3, SharedArrayBuffer],
        [5000, ArrayBuffer],
      ]) {
        const view = () => new Type(new Memory((length + 3) * 8), 8, length + 1);
        const data = view().subarray(0, length);
        data.set(sample(Type, 'sum', length, world.rank));
        for (const [name, receive] of Object.entries(RECEIVES)) {
          const buffer = view();
          let sending;
          const status = receive(
            world,
            buffer,
            previous,
            () => (sending = world.isend(data, next, { tag: 7 })),
          );
          sending.wait();
          assert.deepEqual(status, { source: previous, tag: 7, count: length });
          assertSame(buffer.subarray(0, length), sample(Type, 'sum', length, previous), name);
          assert.equal(Number(buffer[length]), 0);
        }
      }
    }
  },

  'a buffer that is too short throws, and nothing around it changes'(world) {
    for (const [dest, source] of [Object.values(ring(world)), [world.rank, world.rank]]) {
      for (const size of [16, 2000, 6000, 300_000]) {
        for (const room of [0, size / 2, size - 1]) {
          for (const receive of Object.values(RECEIVES)) {
            const { buffer, check } = guarded(room, size);
            let sending;
            const send = () => (sending = world.isend(Buffer.alloc(size, 1), dest));
            assert.throws(
              () => receive(world, buffer, source, send),
              mpiError('MPI_ERR_TRUNCATE', /longer than buffer/),
            );
            sending.wait();
            check();
          }
        }
      }
    }
  },

  'a message that is no whole number of elements throws'(world) {
    const { next, previous } = ring(world);
    for (const receive of Object.values(RECEIVES)) {
      for (const size of [11, 100_003]) {
        let sending;
        const send = () => (sending = world.isend(Buffer.alloc(size), next));
        assert.throws(
          () => receive(world, new Float64Array(size), previous, send),
          mpiError('MPI_ERR_TYPE', new RegExp(`${size} bytes`)),
        );
        sending.wait();
      }
    }
  },

  'PROC_NULL ends every call at once'(world) {
    const buffer = one(5);
    const status = { source: PROC_NULL, tag: ANY_TAG, count: 0 };
    const envelope = { source: PROC_NULL, tag: ANY_TAG, byteLength: 0 };
    world.send(buffer, PROC_NULL);
    world.ssend(buffer, PROC_NULL);
    world.sendValue(1, PROC_NULL);
    world.issend(buffer, PROC_NULL).wait();
    assert.deepEqual(world.recv(buffer, PROC_NULL), status);
    assert.deepEqual(world.irecv(buffer, PROC_NULL).wait(), status);
    assert.deepEqual(world.mprobe(PROC_NULL).recv(buffer), status);
    assert.deepEqual([world.probe(PROC_NULL), world.iprobe(PROC_NULL)], [envelope, envelope]);
    assert.equal(world.recvValue(PROC_NULL), undefined);
    assert.equal(world.irecvValue(PROC_NULL, { tag: 3 }).wait(), undefined);
    assert.deepEqual(buffer, one(5));
  },

  'wildcards match, and the largest tag works'(world) {
    if (world.rank > 0) return world.send(one(world.rank), 0, { tag: mpi.maxTag() - world.rank + 1 });
    const buffer = one(0);
    const sources = range(world.size - 1, () => {
      const { source, tag } = world.recv(buffer, ANY_SOURCE, { tag: ANY_TAG });
      assert.deepEqual([buffer[0], tag], [source, mpi.maxTag() - source + 1]);
      return source;
    });
    assert.deepEqual(sources.sort(), range(world.size).slice(1));
  },

  'a synchronous send ends only once it is received'(world) {
    const { next, previous } = ring(world);
    const sending = world.issend(one(world.rank), next);
    world.probe(previous);
    world.barrier();
    assert.equal(sending.test(), false);
    world.barrier();
    const buffer = one(-1);
    world.recv(buffer, previous);
    sending.wait();
    const receiving = world.irecv(buffer, previous);
    world.ssend(one(world.rank + 10), next);
    receiving.wait();
    assert.equal(buffer[0], previous + 10);
  },

  'probes describe a message, and a matched probe sets it aside'(world) {
    const { next, previous } = ring(world);
    assert.deepEqual([world.iprobe(), world.improbe()], [undefined, undefined]);
    world.barrier();
    const sends = [9000, 5, 6].map((length) => world.isend(pattern(length, world.rank), next, { tag: 4 }));
    assert.deepEqual(world.probe(), { source: previous, tag: 4, byteLength: 9000 });
    const first = world.mprobe(previous);
    let second;
    while (!(second = world.improbe(previous, { tag: 4 })));
    while (!world.iprobe());
    assert.equal(world.recv(Buffer.alloc(9000)).count, 6);

    assert.throws(() => first.recv(Buffer.alloc(8999)), mpiError('MPI_ERR_TRUNCATE'));
    const buffers = [first, second].map(({ byteLength }) => Buffer.alloc(byteLength));
    assert.deepEqual(second.irecv(buffers[1]).wait(), { source: previous, tag: 4, count: 5 });
    assert.deepEqual(first.recv(buffers[0]), { source: previous, tag: 4, count: 9000 });
    assert.deepEqual(buffers, [pattern(9000, previous), pattern(5, previous)]);
    assert.throws(() => first.recv(buffers[0]), mpiError('MPI_ERR_REQUEST', /has been received/));
    mpi.waitAll(sends);
  },

  async 'a cancelled receive takes no message'(world) {
    const { next, previous } = ring(world);
    for (const start of [
      () => world.irecv(one(0)),
      () => world.irecv(Buffer.alloc(9000)),
      () => world.irecvValue(),
    ]) {
      const request = start();
      assert.equal(request.cancel(), true);
      await assert.rejects(async () => request, mpiError('NAPMPI_ERR_CANCELLED'));
      assert.throws(() => request.cancel(), mpiError('MPI_ERR_REQUEST', /finished/));
    }
    world.barrier();
    const buffer = one(0);
    const late = world.irecv(buffer, previous, { tag: 1 });
    const sending = world.isend(one(8), next, { tag: 1 });
    assert.throws(() => sending.cancel(), mpiError('MPI_ERR_REQUEST', /cannot be cancelled/));
    world.sendrecv(one(0), next, one(0), previous, { sendTag: 2, recvTag: 2 });
    assert.equal(late.cancel(), false);
    assert.deepEqual([mpi.waitAll([late, sending])[0].count, buffer[0]], [1, 8]);
  },

  'persistent requests start again and again'(world) {
    const { next, previous } = ring(world);
    for (const init of ['sendInit', 'ssendInit']) {
      const [data, buffer] = [one(0), one(0)];
      const pair = [world.recvInit(buffer, previous, { tag: 2 }), world[init](data, next, { tag: 2 })];
      for (let round = 0; round < 5; round++) {
        data[0] = 100 * round + world.rank;
        const requests = mpi.startAll(pair);
        assert.throws(() => pair[1].start(), mpiError('MPI_ERR_REQUEST', /still active/));
        assert.deepEqual(mpi.waitAll(requests), [{ source: previous, tag: 2, count: 1 }, undefined]);
        assert.equal(buffer[0], 100 * round + previous);
      }
      pair[1][Symbol.dispose]();
      assert.throws(() => mpi.startAll(pair), mpiError('MPI_ERR_REQUEST', /freed/));
    }
  },

  'a persistent loop reuses its lists, yet never changes results that it has given'(world) {
    const { next, previous } = ring(world);
    const buffer = new Int32Array(3);
    const pair = [world.recvInit(buffer, previous), world.recvInit(one(0), PROC_NULL)];
    const rounds = [2, 2, 2, 2, 3, 1].map((length) => {
      const requests = mpi.startAll(pair);
      world.send(new Int32Array(length), next);
      return { requests, results: mpi.waitAll(requests) };
    });
    assert.deepEqual(
      rounds.map(({ results }) => results[0].count),
      [2, 2, 2, 2, 3, 1],
    );
    assert.ok(rounds[3].requests === rounds[2].requests && rounds[3].results === rounds[2].results);
    // A list that the caller has changed is not used again.
    rounds[5].requests.push(world.isend(one(7), next));
    const requests = mpi.startAll(pair);
    assert.deepEqual([mpi.waitAll(requests).length, buffer[0]], [2, 7]);
    assert.throws(() => mpi.startAll([pair[0], pair[0]]), /same request twice/);
  },

  'startAll takes long lists, collectives, and receives that must wait behind a value'(world) {
    const { next, previous } = ring(world);
    // More than the addon takes at once, and more arrays than it keeps registrations for.
    const [sent, got] = [0, 1].map(() => new Int32Array(700));
    const cell = (array, index) => array.subarray(index, index + 1);
    const list = [
      ...range(700, (index) => world.recvInit(cell(got, index), previous, { tag: index })),
      ...range(700, (index) => world.sendInit(cell(sent, index), next, { tag: index })),
    ];
    for (const round of [1, 2, 3]) {
      sent.set(range(700, (index) => round * index));
      const value = world.irecvValue(previous, { tag: 300 });
      world.sendValue(round, next, { tag: 300 });
      mpi.waitAll(mpi.startAll(list));
      assert.deepEqual([got, value.wait()], [sent, round]);
    }
  },

  'sendrecv keeps its status while other requests end during its send'(world) {
    const { next, previous } = ring(world);
    const isEarly = world.rank % 2 === 0;
    const long = pattern(1 << 20, world.rank);
    const room = Buffer.alloc(long.length);
    const value = world.irecvValue(previous, { tag: 9 });
    // The odd ranks take the long message only after the short one and the value have had time to arrive.
    world.send(one(7), next, { tag: 5 });
    if (!isEarly) sleep(30);
    world.sendValue('a value', next, { tag: 9 });
    if (!isEarly) sleep(30);
    const receiving = world.irecv(room, previous, { tag: 1 });
    const status = world.sendrecv(long, next, new Int32Array(2), previous, { sendTag: 1, recvTag: 5 });
    assert.deepEqual(status, { source: previous, tag: 5, count: 1 });
    assert.deepEqual([value.wait(), receiving.wait().count], ['a value', long.length]);
    assert.ok(room.equals(pattern(long.length, previous)));
  },

  async 'an awaited receive ends after many others have used its handle'(world) {
    const { next, previous } = ring(world);
    const got = one(0);
    for (let round = 1; round <= 3; round++) {
      range(50, () => mpi.waitAll([world.irecv(got, previous), world.isend(one(0), next)]));
      const awaited = world.irecv(got, previous).then();
      world.barrier();
      world.send(one(round), next);
      await awaited;
      assert.equal(got[0], round);
    }
  },

  'an array that is used often is still checked'(world) {
    const { next, previous } = ring(world);
    const growable = new Uint8Array(new SharedArrayBuffer(1, { maxByteLength: 8 }));
    const resizable = new Uint8Array(new ArrayBuffer(8, { maxByteLength: 8 }));
    const plain = new Uint8Array(8);
    for (const buffer of [resizable, plain])
      range(200, () => world.sendrecv(growable, next, buffer, previous));
    growable.buffer.grow(5);
    assert.equal(world.sendrecv(growable, next, plain, previous).count, 5);
    assert.throws(() => world.irecv(resizable), /resizable/);
    transfer(plain);
    assert.throws(() => world.recv(plain), /buffer is detached/);
  },

  'long receives that are posted early keep their order, whichever is waited for first'(world) {
    const { next, previous } = ring(world);
    const LONG = 100_000;
    const sentTags = [1, 1, 2, 1];
    for (const [tags, expected] of [
      [
        [1, 1, 1, 2],
        [0, 1, 3, 2],
      ],
      [
        [2, ANY_TAG, ANY_TAG, ANY_TAG],
        [2, 0, 1, 3],
      ],
      [
        [ANY_TAG, 1, ANY_TAG, 1],
        [0, 1, 2, 3],
      ],
    ]) {
      for (const wait of [mpi.waitAll, (requests) => requests.forEach((request) => request.wait())]) {
        const buffers = tags.map(() => Buffer.alloc(LONG));
        const receives = tags.map((tag, index) => world.irecv(buffers[index], previous, { tag }));
        // The messages come only once the wait has begun.
        if (world.rank > 0) wait(receives.toReversed());
        sentTags.forEach((tag, index) => world.send(pattern(LONG, index), next, { tag }));
        wait(receives);
        expected.forEach((message, index) => assert.ok(buffers[index].equals(pattern(LONG, message))));
        world.barrier();
      }
    }
  },

  'sendrecv takes one array for both'(world) {
    const { next, previous } = ring(world);
    for (const length of [5, 300_000]) {
      for (const behindValue of [false, true]) {
        const data = pattern(length, world.rank);
        const value = behindValue && world.irecvValue(previous, { tag: 9 });
        assert.equal(world.sendrecv(data, next, data.subarray(), previous).count, length);
        assert.ok(data.equals(pattern(length, previous)));
        if (value) value.cancel();
      }
    }
  },

  'probed messages and persistent requests outlive their communicator'(world) {
    const live = () => loadAddon().liveCommunicators();
    const before = live();
    const comm = world.dup();
    const { next, previous } = ring(comm);
    const [data, buffer] = [one(world.rank), one(-1)];
    const pair = [comm.recvInit(buffer, previous), comm.sendInit(data, next)];
    comm.isend(data, next);
    const message = comm.mprobe(previous);
    comm.free();
    assert.deepEqual([message.recv(buffer).count, buffer[0]], [1, previous]);
    for (const start of [mpi.startAll, (list) => list.map((request) => request.start())]) {
      const shift = (data[0] += 100) - world.rank;
      mpi.waitAll(start(pair));
      assert.equal(buffer[0], previous + shift);
    }
    for (const request of pair) request.free();
    assert.equal(live(), before);
  },

  'waits and tests for any and some give each request once'(world) {
    const { next, previous } = ring(world);
    for (const name of ['waitAny', 'waitSome', 'testAny', 'testSome']) {
      const requests = range(3, (tag) => world.irecv(one(0), previous, { tag }));
      assert.deepEqual(
        [mpi.testAny(requests), mpi.testSome(requests), mpi.testAll(requests)],
        [undefined, [], false],
      );
      for (const tag of [2, 0, 1]) {
        world.barrier();
        world.send(one(0), next, { tag });
        let ended = [];
        while (ended.length === 0) ended = [mpi[name](requests) ?? []].flat();
        assert.deepEqual(ended, [{ index: tag, result: { source: previous, tag, count: 1 } }]);
      }
      assert.deepEqual(
        [mpi.waitAny(requests), mpi.waitSome(requests), mpi.testAll(requests)],
        [undefined, [], true],
      );
    }
  },

  'one failure among several requests loses no other result'(world) {
    const { next, previous } = ring(world);
    const start = () => {
      const requests = [1, 0, 1].map((length) => world.irecv(new Int32Array(length), previous));
      range(4, () => world.send(one(1), next));
      world.recv(one(0), previous);
      return requests;
    };
    const all = start();
    assert.throws(() => mpi.waitAll(all), mpiError('MPI_ERR_TRUNCATE'));
    assert.equal(all[2].wait().count, 1);
    assert.throws(() => all[1].test(), mpiError('MPI_ERR_TRUNCATE'));
    const some = start();
    assert.throws(() => mpi.waitSome(some), mpiError('MPI_ERR_TRUNCATE'));
    assert.deepEqual(
      mpi.waitSome(some).map(({ index }) => index),
      [0, 2],
    );
  },
});
