// Typed arrays go round a ring of ranks, in each of the ways to send and receive.
// npx napmpi run -n 3 examples/calls/messages.mts
import assert from 'node:assert/strict';
import { ANY_SOURCE, init, waitAll } from 'napmpi';

const world = init();
const { rank, size } = world;
const [left, right] = [(rank + size - 1) % size, (rank + 1) % size];
const [mine, buffer] = [Int32Array.of(rank), new Int32Array(1)];

// A blocking send may wait for its receive, so one rank starts and the others receive first.
if (rank === 0) world.send(mine, right, { tag: 7 });
const status = world.recv(buffer, ANY_SOURCE, { tag: 7 });
if (rank > 0) world.ssend(mine, right, { tag: 7 });
assert.deepEqual(status, { source: left, tag: 7, count: 1 });

// These cannot deadlock.
world.sendrecv(mine, left, buffer, right);
assert.equal(buffer[0], right);
waitAll([world.irecv(buffer, left), world.isend(mine, right)]);
await Promise.all([world.irecv(buffer, left), world.issend(mine, right)]);
assert.equal(buffer[0], left);

// A persistent request sends what its array holds at each start.
const receive = world.recvInit(buffer, left);
for (const send of [world.sendInit(mine, right), world.ssendInit(mine, right)]) {
  mine[0] += 10;
  waitAll([receive.start(), send.start()]);
  send.free();
}
receive.free();
assert.equal(buffer[0], left + 20);

// A probe tells a message's size before it is received.
const sends = [1, 2].map((tag) => world.isend(new Int32Array(tag), right, { tag }));
assert.equal(world.iprobe(left, { tag: 3 }), undefined);
assert.equal(world.probe(left, { tag: 1 }).byteLength, 4);

// A matched probe also sets the message aside.
const first = world.mprobe(left, { tag: 1 });
first.recv(new Int32Array(first.byteLength / 4));
let second;
while (!(second = world.improbe(left, { tag: 2 })));
assert.equal((await second.irecv(new Int32Array(2))).count, 2);
waitAll(sends);

// A rank that waits for work awaits its next message.
const work = world.nextMessage(left, { tag: 4 });
world.sendValue('work', right, { tag: 4 });
assert.equal((await work).recvValue(), 'work');
