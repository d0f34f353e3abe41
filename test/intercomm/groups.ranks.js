// Intercommunicators between the even and the odd ranks of one world.
const assert = require('node:assert/strict');
const { ANY_SOURCE, PROC_NULL, ROOT, closePort, openPort, parent, waitAll } = require('napmpi');
const { loadAddon } = require('../../dist/binding/load.js');
const { mpiError, range } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');
const { checkCollectives } = require('./collectives.js');

function bridgeOf(world, options = {}) {
  const side = world.rank % 2;
  const half = world.split(side);
  const bridge = half.createIntercomm({ leader: 0, peer: world, remoteLeader: 1 - side, tag: 7, ...options });
  half.free();
  return { side, bridge, root: side === 1 ? 0 : world.rank === 0 ? ROOT : PROC_NULL };
}

const ranksOf = (world, side) => range(world.size).filter((rank) => rank % 2 === side);
const mismatch = (pattern) => mpiError('NAPMPI_ERR_MISMATCH', pattern);

cases(module, {
  async 'messages and values go to ranks of the remote group'(world) {
    const waiting = world.irecv(new Int32Array(1), ANY_SOURCE);
    const { side, bridge } = bridgeOf(world);
    const remote = ranksOf(world, 1 - side);
    assert.equal(parent(), null);
    assert.deepEqual(
      [
        bridge.rank,
        bridge.remoteSize,
        bridge.group().worldRanks,
        bridge.remoteGroup().worldRanks,
        bridge.mixed,
      ],
      [world.rank >> 1, remote.length, ranksOf(world, side), remote, false],
    );
    const sends = remote.map((_, peer) => bridge.isendValue({ from: world.rank }, peer));
    for (let left = remote.length; left > 0; left--) {
      const { value, source } = await bridge.irecvValue(ANY_SOURCE, { withStatus: true });
      assert.equal(value.from, remote[source]);
    }
    waitAll(sends);
    bridge.barrier();
    const theirs = new Int32Array(1);
    if (bridge.rank === 0) bridge.sendrecv(Int32Array.of(side), 0, theirs, 0);
    assert.equal(theirs[0], bridge.rank === 0 ? 1 - side : 0);
    assert.throws(() => bridge.send(theirs, remote.length), /dest must be/);
    assert.equal(waiting.test(), false);
    waiting.cancel();
    await assert.rejects(async () => waiting, mpiError('NAPMPI_ERR_CANCELLED'));
    bridge.disconnect();
  },

  async 'collectives, blocking and awaited'(world) {
    const { side, bridge } = bridgeOf(world);
    for (const awaited of [false, true]) await checkCollectives(bridge, side, awaited);
    bridge.disconnect();
  },

  async "the library's collectives give the same, on a mixed one"(world) {
    const { side, bridge, root } = bridgeOf(world, { mixed: true });
    for (const awaited of [false, true]) await checkCollectives(bridge, side, awaited);
    for (const call of [
      () => bridge.bcastValue(1, root),
      () => bridge.allreduce(1, { op: (a, b) => a + b }),
      () => bridge.allgatherv(new Int32Array(1)),
    ])
      assert.throws(call, mpiError('NAPMPI_ERR_MIXED'));
    const copy = bridge.dup();
    const merged = copy.merge({ high: side === 0 });
    assert.deepEqual(merged.group().worldRanks, [...ranksOf(world, 1), ...ranksOf(world, 0)]);
    assert.equal(merged.allreduce(1), world.size);
    for (const comm of [merged, copy]) comm.free();
    bridge.disconnect();
  },

  'collectives of values'(world) {
    const { side, bridge, root } = bridgeOf(world);
    const remote = ranksOf(world, 1 - side).map(String);
    const [own, op] = [String(world.rank), (a, b) => a + b];
    const atRoot = (value) => (root === ROOT ? value : undefined);
    assert.equal(bridge.bcastValue(own, root), root === PROC_NULL ? undefined : '0');
    assert.deepEqual(bridge.gatherValue(own, root), atRoot(remote));
    assert.equal(bridge.scatterValue(atRoot(remote), root), side === 1 ? own : undefined);
    assert.deepEqual(bridge.allgatherValue(own), remote);
    assert.deepEqual(
      bridge.alltoallValue(remote.map((peer) => own + peer)),
      remote.map((peer) => peer + own),
    );
    assert.equal(bridge.reduceValue(own, root, { op }), atRoot(remote.join('')));
    assert.equal(bridge.allreduceValue(own, { op }), remote.join(''));
    bridge.disconnect();
  },

  'reductions keep the result contract'(world) {
    const { side, bridge } = bridgeOf(world);
    const { rank, remoteSize } = bridge;
    const large = Uint32Array.of(rank === 0 ? 2 ** 32 - 1 : 1);
    assert.equal(bridge.allreduce(large, { op: 'max' })[0], 2 ** 32 - 1);
    assert.equal(bridge.allreduce(new Uint8Array(4096).fill(200))[4095], (200 * remoteSize) % 256);
    assert.equal(bridge.allreduce(rank === 0 ? NaN : 1, { op: 'min' }), NaN);
    assert.equal(bridge.allreduce(side === 0, { op: 'land' }), side === 1);
    const digits = bridge.allreduce(rank + 1, { op: (a, b) => a * 10 ** String(b).length + b });
    assert.equal(digits, Number(range(remoteSize, (peer) => peer + 1).join('')));
    bridge.disconnect();
  },

  async 'many pending calls end in any order of waits, also after free'(world) {
    const { bridge } = bridgeOf(world);
    const requests = range(50, (index) => bridge.iallreduce(index));
    while (!requests[20].test());
    assert.equal(bridge.allreduce(1), bridge.remoteSize);
    requests.push(bridge.iallreduce(50));
    bridge.free();
    assert.deepEqual(
      await Promise.all(requests.toReversed()),
      range(51, (index) => (50 - index) * bridge.remoteSize),
    );
    assert.throws(() => bridge.barrier(), mpiError('MPI_ERR_COMM', /freed/));
  },

  'calls that do not match throw on all ranks, and the next one works'(world) {
    const { side, bridge, root } = bridgeOf(world);
    for (const [call, pattern] of [
      [() => bridge.bcast(1, 0), /no rank passes ROOT/],
      [() => bridge.bcast(1, ROOT), /with root ROOT, where it must pass/],
      [() => bridge.bcast(new Int32Array(1 + side), root), /length [12]\n.*length [12]/],
      [
        () => bridge.allreduce(new [Int32Array, Float32Array][side](1)),
        /(Int|Float)32Array\n.*(Int|Float)32Array/,
      ],
      [() => bridge.allreduce(1, { op: ['sum', 'max'][side] }), /another call, or another op/],
      [() => bridge.allgather(new Int32Array(world.rank === 0 ? 1 : 2)), /rank 0: .*length 1\n.*length 2/],
      [() => (side === 0 ? bridge.barrier() : bridge.merge()), /another call/],
      [() => bridge.merge({ high: world.rank === 0 }), /high: true/],
      [
        () => bridge.allgatherv(new Int32Array(1), { counts: range(bridge.remoteSize, () => 2) }),
        /expects 2 .* sends 1/,
      ],
    ])
      assert.throws(call, mismatch(pattern));
    assert.throws(
      () => bridge.allreduce(new Int32Array(1), { into: new Int32Array(2) }),
      /into must have length 1/,
    );
    assert.throws(() => bridge.bcast(1), /root must be ROOT at the root/);
    assert.throws(() => bridge.allreduce([1]), /data must be a typed array/);
    assert.throws(() => bridge.allreduce(1, { algorithm: 'nap' }), /unknown option/);
    assert.equal(bridge.allreduce(1), bridge.remoteSize);
    bridge.disconnect();
  },

  'bad arguments of createIntercomm throw on the whole group'(world) {
    const half = world.split(world.rank % 2);
    const remoteLeader = 1 - (world.rank % 2);
    for (const [options, pattern] of [
      [{ remoteLeader }, /peer must be a Comm/],
      [{ peer: world }, /remoteLeader must be/],
      [{ peer: world, remoteLeader: 1 - remoteLeader }, /in the other group/],
      [{ peer: world, remoteLeader, leader: 9 }, /leader must be/],
      [{ peer: world, remoteLeader, tag: remoteLeader }, /tags \d and \d/],
    ])
      assert.throws(() => half.createIntercomm(options), pattern);
    half.free();
  },

  'a merged communicator outlives its source, and nothing is left in the library'(world) {
    const before = loadAddon().liveCommunicators();
    const { side, bridge } = bridgeOf(world);
    const copy = bridge.dup();
    bridge.disconnect();
    const merged = copy.merge({ high: side === 0 });
    assert.deepEqual(merged.allgatherValue(world.rank), [...ranksOf(world, 1), ...ranksOf(world, 0)]);
    assert.equal(merged.compare(world), 'similar');
    assert.equal(merged.topology.localSize, world.size);
    merged.free();
    copy.disconnect();
    // An earlier case's connection may have ended meanwhile.
    assert.ok(loadAddon().liveCommunicators() <= before);
  },

  async 'two groups meet at a port'(world) {
    const side = world.rank % 2;
    const half = world.split(side);
    const port = world.bcastValue(world.rank === 0 ? openPort() : undefined);
    assert.throws(() => half.connect('nowhere'), mpiError('MPI_ERR_PORT', /openPort/));
    assert.throws(() => half.accept('nowhere'), mpiError('MPI_ERR_PORT', /has opened/));
    const bridge = side === 0 ? half.accept(port) : half.connect(port);
    assert.deepEqual(bridge.allgatherValue(world.rank), ranksOf(world, 1 - side));
    bridge.disconnect();
    if (world.rank === 0) closePort(port);
    assert.throws(() => closePort(port), mpiError('MPI_ERR_PORT'));
  },
});
