// Two groups, and processes that start or join later.
// npx napmpi run -n 3 examples/calls/intercommunicators.mts
import assert from 'node:assert/strict';
import { MpiError, PROC_NULL, ROOT, closePort, init, openPort, parent } from 'napmpi';

const world = init();

// Rank 0 is one group, and ranks 1 and 2 are the other.
const isManager = world.rank === 0;
const half = world.split(Number(isManager));
const bridge = half.createIntercomm({ leader: 0, peer: world, remoteLeader: isManager ? 1 : 0 });
assert.equal(bridge.group().size, half.size);
assert.deepEqual(bridge.remoteGroup().worldRanks, isManager ? [1, 2] : [0]);

// The root passes ROOT, the rest of its group PROC_NULL, and the other group the root's rank.
const root = !isManager ? 0 : half.rank === 0 ? ROOT : PROC_NULL;
const own = Int32Array.of(world.rank);
const pair = Int32Array.of(1, 2);
const atRoot = <T,>(value: T): T | undefined => (isManager ? value : undefined);
const [toRoot, fromRoot] = isManager ? [null, pair] : [own, null];

bridge.barrier();
await bridge.ibarrier();
assert.equal(bridge.bcast(world.rank, root), 0);
assert.equal(await bridge.ibcast(world.rank, root), 0);
assert.deepEqual(bridge.reduce(toRoot, root), atRoot(Int32Array.of(3)));
assert.deepEqual(await bridge.ireduce(toRoot, root), atRoot(Int32Array.of(3)));
assert.deepEqual(bridge.gather(toRoot, root), atRoot(pair));
assert.deepEqual(await bridge.igather(toRoot, root), atRoot(pair));
assert.deepEqual(bridge.gatherv(toRoot, root), atRoot(pair));
assert.deepEqual(await bridge.igatherv(toRoot, root), atRoot(pair));
const share = isManager ? undefined : own;
assert.deepEqual(bridge.scatter(fromRoot, root), share);
assert.deepEqual(await bridge.iscatter(fromRoot, root), share);
assert.deepEqual(bridge.scatterv(fromRoot, root, { counts: [1, 1] }), share);
assert.deepEqual(await bridge.iscatterv(fromRoot, root, { counts: [1, 1] }), share);

// Without a root, each group gets what the other gave.
const theirs = isManager ? pair : Int32Array.of(0);
assert.equal(bridge.allreduce(1), bridge.remoteSize);
assert.equal(await bridge.iallreduce(1), bridge.remoteSize);
const summed = isManager ? Int32Array.of(2, 4) : own;
assert.deepEqual(bridge.reduceScatter(pair), summed);
assert.deepEqual(await bridge.ireduceScatter(pair), summed);
assert.deepEqual(bridge.allgather(own), theirs);
assert.deepEqual(await bridge.iallgather(own), theirs);
assert.deepEqual(bridge.allgatherv(own), theirs);
assert.deepEqual(await bridge.iallgatherv(own), theirs);
const forEach = new Int32Array(bridge.remoteSize).fill(world.rank);
const sendCounts = forEach.map(() => 1);
assert.deepEqual(bridge.alltoall(forEach), theirs);
assert.deepEqual(await bridge.ialltoall(forEach), theirs);
assert.deepEqual(bridge.alltoallv(forEach, { sendCounts }), theirs);
assert.deepEqual(await bridge.ialltoallv(forEach, { sendCounts }), theirs);

const name = String(world.rank);
const names = Array.from(theirs, String);
const op = (left: string, right: string): string => left + right;
assert.equal(bridge.bcastValue(name, root), '0');
assert.deepEqual(bridge.gatherValue(name, root), atRoot(names));
assert.equal(bridge.scatterValue(names, root), isManager ? undefined : name);
assert.deepEqual(bridge.allgatherValue(name), names);
assert.deepEqual(bridge.alltoallValue(names.map(() => name)), names);
assert.equal(bridge.reduceValue(name, root, { op }), atRoot('12'));
assert.equal(bridge.allreduceValue(name, { op }), names.join(''));

const merged = bridge.merge({ high: !isManager });
assert.equal(merged.compare(world), 'congruent');
merged.free();
bridge.dup().free();
bridge.disconnect();

// examples/spawn.js has both sides of a spawn.
assert.equal(parent(), null);
assert.throws(() => world.spawn('no-such-worker.js', { count: 2 }), /no such file/);

function tryPort(): string | undefined {
  try {
    return openPort();
  } catch (error) {
    // Not every library has ports.
    if (error instanceof MpiError && error.code === 'MPI_ERR_UNSUPPORTED_OPERATION') return undefined;
    throw error;
  }
}

const port = world.bcastValue(isManager ? tryPort() : undefined);
if (port !== undefined) {
  const link = isManager ? half.accept(port) : half.connect(port);
  assert.equal(link.remoteSize, isManager ? 2 : 1);
  link.disconnect();
  if (isManager) closePort(port);
}
