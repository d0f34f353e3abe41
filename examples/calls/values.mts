// Messages and collectives of objects, Maps, strings and whatever else can be cloned.
// npx napmpi run -n 3 examples/calls/values.mts
import assert from 'node:assert/strict';
import { ANY_SOURCE, Deserializer, Serializer, init } from 'napmpi';

const world = init();
const { rank, size } = world;
const [left, right] = [(rank + size - 1) % size, (rank + 1) % size];
const name = 'abc'[rank];

if (rank === 0) world.sendValue({ seen: new Set([name]) }, right);
const { seen } = world.recvValue<{ seen: Set<string> }>(left);
if (rank > 0) world.ssendValue({ seen: seen.add(name) }, right);
assert.equal(seen.size, [3, 2, 3][rank]);

assert.equal(world.sendrecvValue(name, right, left), 'abc'[left]);

const sending = world.isendValue(new Date(0), right, { tag: 1 });
const { value, source } = await world.irecvValue<Date>(ANY_SOURCE, { tag: 1, withStatus: true });
assert.deepEqual([value.getTime(), source], [0, left]);
await sending;

// A probed message can be received as a value too.
const sends = [world.issendValue('first', right), world.issendValue('second', right)];
assert.equal(world.mprobe(left).recvValue(), 'first');
assert.equal(await world.mprobe(left).irecvValue(), 'second');
await Promise.all(sends);

assert.deepEqual(world.bcastValue(rank === 0 ? { steps: 10n } : null), { steps: 10n });
assert.deepEqual(world.gatherValue(name), rank === 0 ? ['a', 'b', 'c'] : undefined);
assert.deepEqual(world.allgatherValue(name), ['a', 'b', 'c']);
assert.equal(world.scatterValue(rank === 0 ? ['a', 'b', 'c'] : null), name);
assert.deepEqual(world.alltoallValue([name + 0, name + 1, name + 2]), ['a' + rank, 'b' + rank, 'c' + rank]);

// Values combine in rank order.
const op = (lower: string, higher: string): string => lower + higher;
assert.equal(world.reduceValue(name, 0, { op }), rank === 0 ? 'abc' : undefined);
assert.equal(world.allreduceValue(name, { op }), 'abc');
assert.equal(world.scanValue(name, { op }), ['a', 'ab', 'abc'][rank]);
assert.equal(world.exscanValue(name, { op }), [undefined, 'a', 'ab'][rank]);

// The same codec turns values into bytes, for a file or for a message of your own.
const first = new Serializer().write({ name }).parts();
const reader = new Deserializer(new Serializer().append(first).write(rank).parts());
assert.deepEqual([reader.read(), reader.read(), reader.done], [{ name }, rank, true]);
