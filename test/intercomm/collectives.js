// Every collective between two groups, against what the standard defines. `side` is 0 in one group and 1 in the other.
const assert = require('node:assert/strict');
const { PROC_NULL, ROOT } = require('napmpi');
const { range } = require('../mpi/support.js');

const ints = (list) => Int32Array.from(list);
const sum = (list) => list.reduce((a, b) => a + b, 0);
/** What a rank of a side holds. */
const block = (side, rank, length) => range(length, (index) => 1000 * side + 100 * rank + index);
const gap = (lists) => lists.flatMap((list) => [...list, -1]);
const starts = (counts) => counts.map((_, rank) => sum(counts.slice(0, rank)) + rank);

/** A mixed communicator is told how much it receives, and any other must find out. */
async function checkCollectives(comm, side, awaited) {
  const { rank, size, remoteSize, mixed } = comm;
  const call = (name, ...args) => comm[awaited ? `i${name}` : name](...args);
  const mine = (length) => ints(block(side, rank, length));
  const theirs = (lengthOf) => range(remoteSize, (peer) => block(1 - side, peer, lengthOf(peer)));
  const reduced = (length) => range(length, (index) => sum(theirs(() => length).map((list) => list[index])));
  const room = (length) => (mixed ? { into: new Int32Array(length) } : {});
  const gapped = (counts) => ({
    counts,
    displacements: starts(counts),
    into: ints(gap(counts.map((n) => range(n)))).fill(-1),
  });
  const rising = range(remoteSize);

  await call('barrier');
  for (const rootSide of [0, 1]) {
    const last = (rootSide === side ? size : remoteSize) - 1;
    const root = rootSide !== side ? last : rank === last ? ROOT : PROC_NULL;
    const [isRoot, isRemote] = [root === ROOT, root >= 0];
    const rootHas = (length) => block(rootSide, last, length);
    const atRoot = (list) => (isRoot ? ints(list) : undefined);
    const given = (length) => (isRemote ? mine(length) : null);

    for (const length of [0, 3, 20_000])
      assert.deepEqual(
        await call('bcast', mine(length), root),
        isRemote ? ints(rootHas(length)) : mine(length),
      );
    assert.equal(await call('bcast', side + 0.5, root), (isRemote ? rootSide : side) + 0.5);
    assert.deepEqual(await call('reduce', given(2), root, room(2)), atRoot(reduced(2)));
    const largest = await call('reduce', isRemote || mixed ? rank : null, root, { op: 'max' });
    assert.equal(largest, isRoot ? remoteSize - 1 : undefined);
    assert.deepEqual(
      await call('gather', given(2), root, room(2 * remoteSize)),
      atRoot(theirs(() => 2).flat()),
    );
    assert.deepEqual(
      await call('gatherv', given(rank), root, gapped(rising)),
      atRoot(gap(theirs((peer) => peer))),
    );
    const share = await call('scatter', isRoot ? mine(2 * remoteSize) : null, root, room(2));
    assert.deepEqual(share, isRemote ? ints(rootHas(2 * size).slice(2 * rank, 2 * rank + 2)) : undefined);
    const cut = isRoot ? { counts: rising.map((peer) => peer + 1), displacements: rising } : room(rank + 1);
    const uneven = await call('scatterv', isRoot ? mine(2 * remoteSize) : null, root, cut);
    assert.deepEqual(uneven, isRemote ? ints(rootHas(2 * size).slice(rank, 2 * rank + 1)) : undefined);
  }

  assert.deepEqual(await call('allreduce', mine(3)), ints(reduced(3)));
  const both = mine(3);
  assert.equal(await call('allreduce', both, { into: both }), both);
  assert.deepEqual(both, ints(reduced(3)));
  assert.equal(await call('allreduce', BigInt(side + 1)), BigInt((2 - side) * remoteSize));
  const whole = reduced(size * remoteSize);
  assert.deepEqual(
    await call('reduceScatter', mine(whole.length)),
    ints(whole.slice(rank * remoteSize, (rank + 1) * remoteSize)),
  );
  const counts = range(size, (each) => (each === size - 1 ? 2 : 0));
  assert.deepEqual(
    await call('reduceScatter', mine(2), { counts }),
    ints(rank === size - 1 ? reduced(2) : []),
  );
  // The two groups send blocks of different lengths.
  const [own, other] = [side + 1, 2 - side];
  assert.deepEqual(
    await call('allgather', mine(own), room(other * remoteSize)),
    ints(theirs(() => other).flat()),
  );
  assert.deepEqual(await call('allgatherv', mine(rank), gapped(rising)), ints(gap(theirs((peer) => peer))));
  const forMe = theirs(() => other * size).flatMap((list) => list.slice(rank * other, (rank + 1) * other));
  assert.deepEqual(await call('alltoall', mine(own * remoteSize), room(other * remoteSize)), ints(forMe));
  const lists = { sendCounts: rising.map((peer) => peer + rank), sendDisplacements: rising.map(() => 1) };
  const recvCounts = mixed ? lists.sendCounts : undefined;
  assert.deepEqual(
    await call('alltoallv', mine(size + remoteSize), { ...lists, recvCounts }),
    ints(theirs((peer) => peer + rank + 1).flatMap((list) => list.slice(1))),
  );

  const data = ints([side, -1, side, -1]);
  const everyOther = (offset) => ({ data, shape: [2], stride: [2], offset });
  assert.equal(await call('allreduce', everyOther(0), { into: everyOther(1), op: 'max' }), data);
  assert.deepEqual(data, ints([side, 1 - side, side, 1 - side]));
  // What lies between the blocks of a view stays as it is.
  const { into: wanted, ...places } = gapped(rising);
  const spaced = new Int32Array(2 * wanted.length).fill(-1);
  const into = { data: spaced, shape: [wanted.length], stride: [2] };
  assert.equal(await call('allgatherv', mine(rank), { ...places, into }), spaced);
  assert.deepEqual(spaced, ints(gap(theirs((peer) => peer)).flatMap((each) => [each, -1])));

  await checkBytes(comm, side, call);
}

const BYTES = [
  (list) => Uint8Array.from(list).buffer,
  (list) => new DataView(Uint8Array.from([9, ...list, 9]).buffer, 1, list.length),
];
const contents = (bytes) => [...new Uint8Array(bytes.buffer ?? bytes, bytes.byteOffset, bytes.byteLength)];

/** Bytes act as a Uint8Array in every call but the reductions. Each remote rank has or gets two. */
async function checkBytes({ rank, size, remoteSize }, side, call) {
  const root = side === 1 ? 0 : rank === 0 ? ROOT : PROC_NULL;
  const held = (side, rank, length) => range(length, (index) => 100 * side + 20 * rank + index);
  const fromEach = (skipped) =>
    range(remoteSize, (peer) => held(1 - side, peer, skipped + 2).slice(skipped)).flat();
  const counts = range(remoteSize, () => 2);
  const share = root === 0 ? held(0, 0, 2 * size).slice(2 * rank, 2 * rank + 2) : undefined;
  const gathered = root === ROOT ? fromEach(0) : undefined;
  for (const bytesOf of BYTES) {
    const mine = (length) => bytesOf(held(side, rank, length));
    for (const [name, length, rest, options, expected] of [
      ['scatter', 2 * remoteSize, [root], {}, share],
      ['scatterv', 2 * remoteSize, [root], root === ROOT ? { counts } : {}, share],
      ['gather', 2, [root], {}, gathered],
      ['gatherv', 2, [root], { counts }, gathered],
      ['allgather', 2, [], {}, fromEach(0)],
      ['allgatherv', 2, [], { counts }, fromEach(0)],
      ['alltoall', 2 * remoteSize, [], {}, fromEach(2 * rank)],
      ['alltoallv', 2 * remoteSize, [], { sendCounts: counts, recvCounts: counts }, fromEach(2 * rank)],
    ]) {
      const into = expected && bytesOf(expected.map(() => 0));
      const result = await call(name, mine(length), ...rest, { ...options, into });
      assert.deepEqual(
        [result, into && contents(into)],
        [expected && Uint8Array.from(expected), expected],
        name,
      );
    }
    for (const length of [0, 3]) {
      const [data, expected] = [mine(length), root === 0 ? held(0, 0, length) : held(side, rank, length)];
      assert.deepEqual(
        [await call('bcast', data, root), contents(data)],
        [Uint8Array.from(expected), expected],
      );
    }
    assert.throws(() => call('reduce', mine(8), root), /data must be a typed array/);
    assert.throws(() => call('reduceScatter', mine(8)), /data must be a typed array/);
    assert.throws(
      () => call('allreduce', new Uint8Array(8), { into: mine(8) }),
      /into must be a typed array/,
    );
  }
}

module.exports = { checkCollectives };
