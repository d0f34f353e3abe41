// Correct programs that look like stuck ones. Each pause outlasts the time in which a mistake is reported.
const assert = require('node:assert/strict');
const { setTimeout: delay } = require('node:timers/promises');
const { pbkdf2 } = require('node:crypto');
const { scenarios, sleep, start } = require('./support.js');

const PAUSE_MS = 4500;
const LONG = 2 ** 22;

scenarios({
  async slowRank() {
    const world = start();
    const pair = world.split(world.rank % 2);
    const first = world.iallreduce(1);
    const second = world.iallreduce(2, { op: 'max' });
    if (world.rank === 0) sleep(PAUSE_MS);
    if (world.rank === 1) await second;
    assert.equal(pair.allreduce(1), 2);
    pair.free();
    assert.equal(world.allreduce(1, { algorithm: 'rd' }), 4);
    assert.deepEqual([await first, await second], [4, 2]);
  },

  /** Rank 0 is done and gone while the others are still in the same calls, or in later ones among themselves. */
  earlyLeaver() {
    const world = start();
    const rest = world.split(world.rank === 0 ? null : 0);
    if (world.rank === 0) world.send(Uint8Array.of(7), 1, { tag: 1 });
    if (world.rank === 2) sleep(PAUSE_MS);
    assert.equal(world.reduce(1, 1), world.rank === 1 ? 4 : undefined);
    if (world.rank === 0) return;
    assert.equal(rest.allreduce(1), 3);
    if (world.rank === 1) assert.equal(world.recv(new Uint8Array(1), 0).tag, 1);
  },

  async idleWorker() {
    const world = start();
    if (world.rank === 1) return assert.equal((await world.nextMessage(0)).recvValue(), 'work');
    await delay(PAUSE_MS);
    world.sendValue('work', 1);
  },

  anySource() {
    const world = start();
    if (world.rank === 0) assert.equal(world.recv(new Uint8Array(1)).source, 2);
    if (world.rank !== 2) return;
    sleep(PAUSE_MS);
    world.send(new Uint8Array(1), 0);
  },

  /** Rank 1's source has left, and its destination is slow. */
  sendrecv() {
    const world = start();
    if (world.rank === 0) world.send(new Uint8Array(1), 1);
    if (world.rank === 1) world.sendrecv(new Uint8Array(LONG), 2, new Uint8Array(1), 0);
    if (world.rank !== 2) return;
    sleep(PAUSE_MS);
    assert.equal(world.recv(new Uint8Array(LONG), 1).count, LONG);
  },

  /** Each rank but the first listens for a message that never comes, while it waits for something else. */
  async listeners() {
    const world = start();
    if (world.rank === 0) return;
    const listener = world.irecv(new Uint8Array(1), 0);
    if (world.rank === 1) await delay(PAUSE_MS);
    for (const end = Date.now() + PAUSE_MS; world.rank === 2 && Date.now() < end;) {
      await new Promise((resolve) => pbkdf2('', '', 10_000, 8, 'sha256', resolve));
    }
    listener.cancel();
  },

  /** Runs for longer than NAPMPI_TIMEOUT, with one request pending all along. */
  async busyListener() {
    const world = start();
    const other = 1 - world.rank;
    const listener = world.irecv(new Uint8Array(1), other);
    for (let round = 0; round < 20; round++) {
      await delay(200);
      world.allreduce(1);
    }
    world.send(new Uint8Array(1), other);
    await listener;
  },
});
