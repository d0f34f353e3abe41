// What goes on while a rank is in its event loop.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const mpi = require('napmpi');
const { cases } = require('../support/cases.js');
const { guarded, mpiError, pattern, range, ring } = require('./support.js');

const { ANY_TAG } = mpi;
const LONG = 300_000;

/** Rank 1 sends these lengths with these tags: before rank 0 posts its receives, or while it awaits them. */
async function inBothOrders(world, messages, post, check) {
  for (const early of [true, false]) {
    const sendAll = () =>
      messages.map(([length, tag], index) => world.isend(pattern(length, index), 0, { tag }));
    const sends = world.rank === 1 && early && sendAll();
    world.barrier();
    // A probe makes the library take in what has arrived.
    if (world.rank === 0 && early) world.probe(1, { tag: messages.at(-1)[1] });
    const receives = world.rank === 0 && post();
    if (world.rank === 0) await check(receives);
    else mpi.waitAll(sends || (await sleep(10), sendAll()));
    world.barrier();
  }
}

cases(module, {
  async 'long receives that are awaited get their messages in the order of posting'(world) {
    const messages = [1, 1, 2, 1].map((tag) => [LONG, tag]);
    for (const [tags, expected] of [
      [[1, 1, 1, 2], '0132'],
      [[2, ANY_TAG, ANY_TAG, ANY_TAG], '2013'],
      [[ANY_TAG, 1, ANY_TAG, 1], '0123'],
    ]) {
      const buffers = tags.map(() => Buffer.alloc(LONG));
      const post = () => tags.map((tag, index) => world.irecv(buffers[index].fill(0), 1, { tag }));
      await inBothOrders(world, messages, post, async (receives) => {
        await Promise.all(receives.toReversed());
        buffers.forEach((buffer, index) => assert.ok(buffer.equals(pattern(LONG, Number(expected[index])))));
      });
    }
  },

  async 'a short receive or a value behind an awaited long one does not overtake it'(world) {
    const post = () => [world.irecv(Buffer.alloc(LONG)), world.irecv(Buffer.alloc(8)), world.nextMessage()];
    const messages = [5, 6, 7].map((length) => [length, 0]);
    await inBothOrders(world, messages, post, async (receives) => {
      const [first, second, third] = await Promise.all(receives);
      assert.deepEqual([first.count, second.count, third.recv(Buffer.alloc(8)).count], [5, 6, 7]);
    });
  },

  async 'an awaited long buffer that is too short throws, and nothing around it changes'(world) {
    const { buffer, check } = guarded(LONG, LONG);
    await inBothOrders(
      world,
      [[2 * LONG, 0]],
      () => [world.irecv(buffer, 1)],
      ([receive]) => assert.rejects(Promise.resolve(receive), mpiError('MPI_ERR_TRUNCATE')),
    );
    check();
  },

  async 'an awaited long receive can be cancelled, and ends while its rank blocks in the library'(world) {
    const buffer = Buffer.alloc(LONG);
    const inLibrary = () => world.allreduce(1, { algorithm: 'mpi' });
    inLibrary();
    const receives = world.rank === 0 ? range(2, () => world.irecv(buffer, 1)) : [];
    const outcomes = Promise.allSettled(receives);
    await sleep(10);
    if (world.rank === 0) assert.equal(receives[0].cancel(), true);
    await sleep(10);
    inLibrary();
    if (world.rank === 1) world.ssend(pattern(LONG, 3), 0);
    inLibrary();
    if (world.rank === 1) return;
    const [cancelled, filled] = await outcomes;
    assert.deepEqual([cancelled.reason.code, filled.value.count], ['NAPMPI_ERR_CANCELLED', LONG]);
    assert.ok(buffer.equals(pattern(LONG, 3)));
  },

  async 'nextMessage sets a message aside, and takes none once it is cancelled'(world) {
    const { next, previous } = ring(world);
    const unwanted = world.nextMessage(previous);
    const wanted = world.nextMessage(previous, { tag: 3 });
    assert.equal(unwanted.cancel(), true);
    world.barrier();
    world.sendValue(world.rank, next, { tag: 3 });
    const message = await wanted;
    assert.deepEqual([message.source, message.tag, message.recvValue()], [previous, 3, previous]);
    await assert.rejects(Promise.resolve(unwanted), mpiError('NAPMPI_ERR_CANCELLED'));
  },

  'requests, statuses and lists that the program holds are its own'(world) {
    const { next, previous } = ring(world);
    const [data, buffer] = [new Int32Array(1), new Int32Array(1)];
    const persistent = world.recvInit(buffer, previous);
    const held = range(100, (step) => {
      const requests = [
        step % 2 ? persistent.start() : world.irecv(buffer, previous),
        world.isend(data, next),
      ];
      const results = mpi.waitAll(requests);
      return [...requests, results, results[0], world.sendrecv(data, next, buffer, previous)];
    }).flat();
    assert.equal(new Set(held).size, held.length);
  },

  'arrays that are used often stay themselves while thousands of others pass'(world) {
    const { next, previous } = ring(world);
    const [data, buffer, tied] = range(3, () => new Int32Array(1));
    const persistent = [world.sendInit(tied, next)];
    for (let step = 0; step < 5000; step++) {
      assert.equal(world.sendrecv(Int32Array.of(-1), next, buffer, previous).count, 1);
      // At first at each step, so that it is kept, and then so seldom that its slot goes to another.
      if (step > 200 && step % 2100 !== 0) continue;
      [data[0], tied[0]] = [step, 2 * step];
      world.sendrecv(data, next, buffer, previous);
      assert.equal(buffer[0], step);
      const sends = mpi.startAll(persistent);
      world.recv(buffer, previous);
      mpi.waitAll(sends);
      assert.equal(buffer[0], 2 * step);
    }
  },

  // The window stays open, and must not keep the job from ending.
  async 'a rank that only runs timers answers locks and atomics'(world) {
    const window = world.createWindow(Int32Array, 1);
    if (world.rank === 1) {
      await sleep(20);
      window.lock(0);
      assert.deepEqual(
        range(20, () => window.fetchAndOp(1, 0)),
        range(20),
      );
      window.unlock(0);
    } else {
      for (const end = Date.now() + 20_000; window.array[0] < 20; await sleep(5)) assert.ok(Date.now() < end);
    }
  },
});
